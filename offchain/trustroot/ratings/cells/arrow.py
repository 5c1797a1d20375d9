"""This module moves data in and out of Arrow through its buffers.

Arrow's own converters import pandas, which takes longer than scoring a small file.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def text_array(cells: Sequence[str]) -> pa.Array:
    text = "".join(cells)
    sizes = map(len, cells) if text.isascii() else (len(cell.encode()) for cell in cells)
    offsets = np.concatenate([[0], np.fromiter(sizes, np.int64, len(cells)).cumsum()])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text.encode())]
    return pa.Array.from_buffers(pa.large_string(), len(cells), buffers)


def as_numpy(array: pa.Array) -> NDArray[Any]:
    """Return a read-only view of an array of numbers, or a copy in which any nulls are NaN."""
    if array.null_count or not len(array):
        return np.asarray(array.to_numpy(zero_copy_only=False))
    dtype = np.dtype(str(array.type))
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)
