"""This package reads ratings from files and from memory, in the forms that people have them.

`formats` turns the data into a `Table` of cells. `columns` finds each column's role, applies what
the other columns say about the ratings, and asks the user about whatever is ambiguous. `cells`
parses ids, numbers, words and times. `reader` puts these steps together, and returns `Ratings`.

Throughout the package, a "place" is an index from 0, of a column, a row or an account.
"""
