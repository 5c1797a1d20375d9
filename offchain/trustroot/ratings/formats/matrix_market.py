"""This module reads Matrix Market files, through SciPy."""

import io
import re

import numpy as np
import pyarrow as pa

from trustroot.ratings.cells.table import Report, Table
from trustroot.ratings.formats.graphs import numbered_nodes
from trustroot.support.errors import InputError


def read_matrix_market(data: bytes, report: Report) -> Table:
    from scipy.io import mminfo, mmread

    data, report.unit = b"%%" + data.lstrip().lstrip(b"%").rstrip() + b"\n", "entry"
    # SciPy would cut off the fractions under "integer", and pass over the values under "pattern".
    has_values = len(data[-200:].splitlines()[-1].split()) > 2
    data = re.sub(rb"(?i)\A(.* )(integer%b)" % (b"|pattern" * has_values), rb"\1real", data)
    try:
        rows, columns, entries, form, field, symmetry = mminfo(io.BytesIO(data))
        if field == "complex" or symmetry not in {"general", "symmetric"}:
            raise report.error(f"this is a {field}, {symmetry} matrix, which holds no ratings")
        if entries > len(data):  # SciPy would make room for all that the file claims.
            raise ValueError(f"it claims {entries:,} entries")
        report.limit.check(cells=3 * entries)
        found = mmread(io.BytesIO(data))
    except InputError:
        raise
    except (OverflowError, RuntimeError, ValueError) as error:
        why = str(error)[:200]
        raise report.error(f"the Matrix Market data is damaged or cut short ({why})") from None
    source, target = np.nonzero(found) if form == "array" else (found.row, found.col)
    cells = [source.astype(np.int64) + 1, target.astype(np.int64) + 1]
    cells += (
        [] if field == "pattern" else [found[source, target] if form == "array" else found.data]
    )
    kept = source >= target if symmetry == "symmetric" else slice(None)
    table = Table([pa.array(column[kept]) for column in cells], np.arange(1, len(source[kept]) + 1))
    table.header = ["source", "target", "weight"][: len(cells)]
    table.is_undirected, table.is_bipartite = symmetry == "symmetric", rows != columns
    table.accounts = [] if table.is_bipartite else numbered_nodes(rows, report)
    return table
