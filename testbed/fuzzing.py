"""This module makes damaged ratings files, each from a seed."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from datetime import datetime
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

import openpyxl

from testbed.unfolding import SHAPES, as_parquet, content_of, zipped

CASES = Path(__file__).parents[1] / "tests" / "ratings" / "cases"
_TOKEN = re.compile(rb"[\w.+-]+|.", re.DOTALL)
_PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#%&'*,-./:;<=>[\\]{|}\xff"),
    *rb"""0 -1 1e999 1e-999 nan inf 99999999999999999999 2147483648 0x 0xff 1_0 1j null None true
    [] {} () {1} {[]:1} [[]] "" "\ud800" \ud800 b'\xff' 1,5 1.000 4/5 0/0 $5 5% revoked undirected
    time price scale decimals valueDecimals chain_id status expirationTime weight id label nodes
    links columns data decodedDataJson 0001-01-01 9999-12-31T23:59:59-23:59 31/02/24 20240101
    1-Jan-2024 12:00+99 *Matrix *Edgeslist *Vertices symmetric array &#0; <!-- ]]> sep=""".split(),
    *map(str.encode, "\xb2\u0663\u2212\xa0\u2028\x85\ufeff\u0130★👍"),
]
_OPTIONS: list[dict[str, Any]] = [
    *({"skip_bad_rows": True}, {"with_details": True}, {"exact_prices": True}),
    *({"bipartite": True}, {"undirected": True}, {"lower_is_better": True}, {"decimal": ","}),
    *({"date_order": "mdy"}, {"time_unit": "days"}, {"columns": "rater,rated,rating,time"}),
]
_DATED = (
    "from,to,rating,time,price\na,b,good,2024-01-02T03:04:05Z,$5\nb,c,bad,13/02/2024 10:00,$0.5\n"
    'c,a,👍,"Jan 5, 2024 3pm",\nc,b,neutral,1700000000000,$7\n'
)


def damaged(seed: int) -> tuple[bytes, dict[str, Any]]:
    """Return a file, and the options to read it with."""
    rng = Random(seed)
    content = rng.choice(samples())
    if content.startswith(b"PK") and rng.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in files if not re.search("theme|docProps", name)])
        content = zipped(files | {name: _changed(files[name], rng)})
    else:
        content = _changed(content, rng)
    chosen = rng.sample(_OPTIONS, rng.randrange(3))
    return content, {key: value for option in chosen for key, value in option.items()}


@cache
def samples() -> list[bytes]:
    """Return whole files of every format."""
    dated = _DATED.encode()
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w") as archive:
        (member := tarfile.TarInfo("é" * 99)).size = len(dated)
        archive.addfile(member, io.BytesIO(dated))
    book = openpyxl.Workbook()
    for row in (("from", "to", "rating", "time"), ("a", "b", 0.5, datetime(2024, 1, 2))):
        book.worksheets[0].append(row)
    book.save(sheet := io.BytesIO())
    columns = {"i": ["a", "b"], "j": [1, 2], "time": [datetime(2024, 1, 2)] * 2, "x": [[1], []]}
    shapes = (content_of(shape, 3) for shape in SHAPES)
    return [
        *(path.read_bytes() for path in sorted(CASES.iterdir())),
        *(content for content in shapes if len(content) < 5_000),
        *[dated] * 8,
        *(gzip.compress(dated, mtime=0), bz2.compress(dated), lzma.compress(dated)),
        *(zipped({"r.csv": dated}, method) for method in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)),
        *(tar.getvalue()[:3072], sheet.getvalue(), as_parquet(columns, compression="none")),
        b"%%MatrixMarket matrix array real general\n2 2\n0\n1\n2\n0\n",
        b'*Vertices 3 1\n1 "a"\n*Matrix\n1 2\n*Edges\n1 2 0.5\n',
    ]


def _changed(content: bytes, rng: Random) -> bytes:
    """Swap, drop or repeat a few words and marks, or alter single bytes."""
    tokens = _TOKEN.findall(content)
    for _ in range(rng.choice((1, 1, 2, 4))):
        at, kind = rng.randrange(len(tokens)), rng.randrange(10)
        words = [place for place, token in enumerate(tokens) if token[:1].isalnum()] or [at]
        if kind < 4:
            tokens[rng.choice(words)] = rng.choice(_PIECES if kind else tokens)
        elif kind == 4:
            tokens.insert(at, rng.choice(_PIECES))
        elif kind == 5:
            tokens[at : at + rng.choice((1, 3, 9, 999))] = [b""]
        elif kind == 6:
            piece = b"".join(tokens[at : at + rng.randint(1, 5)])
            tokens[at] = piece * (rng.choice((30, 6_000, 60_000)) // (len(piece) + 1) + 1)
        elif kind == 7:
            old, new = tokens[rng.choice(words)], rng.choice(_PIECES)
            tokens = [new if token == old else token for token in tokens]
        else:
            tokens[at] = rng.randbytes(1) + tokens[at][1:]
    return b"".join(tokens)
