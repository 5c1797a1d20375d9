"""What ratings does this file hold? Reading them as people have them.

`source` unpacks the bytes, and `formats` hands them to the module that turns their kind into a
`Table`. `layout` finds each column's role, and `values`, `words`, `times` and `prices` parse the
cells. `meaning` and `shape` honour what else the file says, `doubts` asks about what is unclear,
and `reader` puts the steps together.
"""
