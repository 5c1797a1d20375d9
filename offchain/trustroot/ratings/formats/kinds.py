"""This module tells what kind of file this is from its first bytes, whatever its name says."""

import re
from collections.abc import Collection
from typing import NamedTuple

WORKBOOK = r"xl/workbook[^/]*\.xml"
_AS_CSV = "export its ratings as CSV"
_AS_XLSX = "save it as .xlsx or CSV"
_COMMENTS = rb"(?:(?:#|%|//)[^\n]*\n\s*)*+"


class Unsupported(NamedTuple):
    """This describes a format that cannot be read, with advice on what to do instead."""

    what: str
    advice: str = _AS_CSV

    def __str__(self) -> str:
        return f"this is {self.what}; {self.advice}"


Kind = str | Unsupported
"""A kind is the name of a format that can be read, or else an `Unsupported`."""

_NUMPY = Unsupported("a NumPy file", "load it yourself, and pass its rows to trustroot.score")
_BINARY: dict[bytes, Kind] = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P)": "bz2",
    rb"\xfd7zXZ\0": "xz",
    rb"PK(\x03\x04|\x05\x06)": "zip",
    rb".{257}ustar(\0|  \0)": "tar",
    rb"PAR1[\0-\x08\x15]": "parquet",
    rb"\xd0\xcf\x11\xe0": Unsupported(
        "an old Excel workbook (.xls), or an encrypted one", _AS_XLSX
    ),
    rb"%PDF-": Unsupported("a PDF document"),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": Unsupported("a picture"),
    rb"SQLite format 3\0": Unsupported("an SQLite database"),
    rb".{8}DUCK.\0": Unsupported("a DuckDB database"),
    rb"\x80[\x02-\x05]": Unsupported("a Python pickle, which could run code if it were loaded"),
    rb"\x93NUMPY": _NUMPY,
    rb"ARROW1\0|FEA1\0|\xff\xff\xff\xff": Unsupported(
        "an Arrow or Feather file", "save it as Parquet"
    ),
    rb"Obj\x01": Unsupported("an Avro file", "save it as Parquet"),
    rb"ORC[\0-\x08\x11]": Unsupported("an ORC file", "save it as Parquet"),
    rb"\x89HDF": Unsupported("an HDF5 file"),
    rb"MATLAB \d\.\d MAT-file": Unsupported("a MATLAB file"),
    rb"RDX\d\n|X\n\0\0\0": Unsupported("an R data file"),
    rb"\x28\xb5\x2f\xfd": Unsupported("packed with Zstandard (zstd)", "unpack it first"),
    rb"\x04\x22\x4d\x18": Unsupported("packed with LZ4", "unpack it first"),
    rb"7z\xbc\xaf": Unsupported("a 7-Zip (7z) archive", "unpack it first"),
    rb"Rar!\x1a": Unsupported("a RAR archive", "unpack it first"),
}
_TEXT: dict[bytes, Kind] = {
    rb"version https://git-lfs\.": Unsupported(
        "a Git LFS pointer", "get the data with `git lfs pull`"
    ),
    rb"(\.\./)*(\.git)?/annex/objects/": Unsupported("a git-annex pointer", "run `git annex get`"),
    rb"(<\?xml[^>]*>\s*|<!--.*?-->\s*)?<(!doctype html|html|head|body|table)\b": Unsupported(
        "an HTML page", "if it offers the data, download the raw file"
    ),
    rb"<(\?xml|!--|!doctype|graphml|gexf)|<[\w:]+(\s+[\w:]+\s*=|>\s*<)": "xml",
    rb"%%?MatrixMarket\s": "matrix market",
    _COMMENTS + rb"\*(network|vertices)\b": "pajek",
    _COMMENTS + rb"((creator|version)\s((?!graph\s*+\[)[^\n])*+\s*+)*+graph\s*\[": "gml",
    _COMMENTS + rb'(\{\s*["}]|\{\x27\w+\x27:|\[\s*[\[\]{"]|\[\s*-?[\d.]+\s*,)': "json",
    _COMMENTS + rb"""(strict\s+)?(di)?graph\s*+(\w+|"[^"]*")?\s*\{(?!['}])""": Unsupported(
        "a Graphviz DOT file", "save it as GraphML, or as a list of edges"
    ),
    rb"#[^\n]*\n# GMT \w{3} \w{3} [^\n]*\n#": Unsupported(
        "a networkx adjacency list", "save the graph with write_edgelist or write_graphml"
    ),
    rb"\w+/\w+: [^\n]*\n(\w+/\w+: [^\n]*\n)*?review/": Unsupported(
        "SNAP's list of reviews, with a line for each field"
    ),
    rb"SRC:[^\n]*\nTGT:": Unsupported("SNAP's list of votes, with a line for each field"),
    rb"\d+:\r?\n\d+,\d,\d{4}-": Unsupported(
        "the Netflix Prize's format, with a block for each film"
    ),
    rb"nodedef>|\*(node|tie) data\b|dl\s+n\s*=": Unsupported(
        "a graph in GDF, VNA or UCINET's DL", "open it in Gephi, and save it as GEXF"
    ),
    _COMMENTS + rb"@relation\s[^\n]*+\s++" + _COMMENTS + rb"@attribute": Unsupported(
        "a Weka ARFF file"
    ),
    rb"(--[^\n]*\n\s*)*+((create|drop) table|insert into|begin transaction;|pragma \w+=|set \w+ =)"
    rb"|--\s+mysql": Unsupported("an SQL dump"),
}
_ZIPPED: dict[str, Kind] = {
    WORKBOOK: "xlsx",
    r"xl/workbook\.bin": Unsupported("a binary Excel workbook (.xlsb)", _AS_XLSX),
    r"META-INF/manifest\.xml": Unsupported("an OpenDocument file, such as .ods", _AS_XLSX),
    r"Index/Document\.iwa": Unsupported("an Apple Numbers document", _AS_XLSX),
    r"word/document\.xml|ppt/presentation\.xml": Unsupported("a Word or PowerPoint document"),
    r".*\.npy": _NUMPY,
}


def kind_of(head: bytes) -> Kind:
    """Return the kind of file that starts with `head`. If nothing else fits, that is "text"."""
    for pattern, kind in _BINARY.items():
        if re.match(pattern, head, re.DOTALL):
            return kind
    # Without its zero bytes, the ASCII part of UTF-16 and UTF-32 reads as ASCII.
    text = head[: 1 << 16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    flags = re.DOTALL | re.IGNORECASE
    return next((kind for pattern, kind in _TEXT.items() if re.match(pattern, text, flags)), "text")


def kind_of_zip(names: Collection[str]) -> Kind:
    found = (k for pattern, k in _ZIPPED.items() if any(re.fullmatch(pattern, n) for n in names))
    return next(found, "zip")
