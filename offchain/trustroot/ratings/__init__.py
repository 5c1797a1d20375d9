"""What ratings does this file hold? Reading them as people have them.

`source` gets the bytes, `delimited` and `structured` turn them into a `Table`, `layout` finds its
columns, `values` parses them, and `reader` puts the steps together.
"""
