"""This module makes files that take as much memory as their size allows, in each format."""

import io
import json
import zipfile
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

LONG = "x" * 10_000
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'


def zipped(files: dict[str, Any], method: int = zipfile.ZIP_DEFLATED) -> bytes:
    """Return an archive whose bytes depend only on its files."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def workbook(rows: str, shared: str = "") -> bytes:
    """Return a workbook, given the XML of its rows and of its shared texts."""
    return zipped(
        {
            "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_OFFICE}"><sheets>'
            '<sheet name="S" sheetId="1" r:id="a"/></sheets></workbook>',
            "xl/_rels/workbook.xml.rels": "<Relationships><Relationship"
            f' Id="a" Type="{_OFFICE}/worksheet" Target="s.xml"/></Relationships>',
            "xl/sharedStrings.xml": f"<sst {_MAIN}>{shared}</sst>",
            "xl/s.xml": f"<worksheet {_MAIN}><sheetData>{rows}</sheetData></worksheet>",
        }
    )


def as_parquet(columns: dict[str, Any], **options: Any) -> bytes:
    """Return a Parquet file. With no Arrow schema in it, a dictionary is read as plain text."""
    buffer = io.BytesIO()
    options = {"compression": "zstd", "store_schema": False} | options
    parquet.write_table(pa.table(columns), buffer, **options)
    return buffer.getvalue()


def repeated(value: Any, rows: int) -> pa.Array:
    """Return a column that holds one value many times, in little memory."""
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), [value])


def _each(pattern: str, count: int, between: str = "") -> str:
    """Repeat a pattern, with ids that never recur for its `@` and `&`."""
    pattern = pattern.replace("%", "%%").replace("@", "%(a)d").replace("&", "%(b)d")
    ids = range(10**6, 10**6 + 2 * count, 2)
    return between.join(pattern % {"a": n, "b": n + 1} for n in ids)


def _keys(names: Iterable[object]) -> str:
    return ",".join(f'"k{name}":1' for name in names)


def _graphml(keys: str, graph: str) -> str:
    space = "http://graphml.graphdrawing.org/xmlns"
    return (
        f'<graphml xmlns="{space}">{keys}<graph edgedefault="undirected">{graph}</graph></graphml>'
    )


def _gexf(keys: str, edges: str) -> str:
    return (
        f'<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><attributes class="edge">{keys}'
        f"</attributes><edges>{edges}</edges></graph></gexf>"
    )


def _with_ends(rows: int, **columns: Any) -> dict[str, Any]:
    return {"rater": repeated("a", rows), "rated": repeated("b", rows), **columns}


_EDGE = '<edge source="@" target="&"/>'
_PAIR = "<c><v>@</v></c><c><v>&</v></c>"
_WIDE = ",".join(f"k{n}" for n in range(250))
_KEY = '<key id="k" for="edge" attr.name="k" attr.type="string"><default>%s</default></key>'

SHAPES: dict[str, Callable[[int], str | bytes]] = {
    "text_short": lambda n: "a,b\n" * n,
    "text_integers": lambda n: "# undirected\n" + "1,2\n" * n,
    "text_accounts": lambda n: _each("a@,b&\n", n),
    "text_times": lambda n: "from,to,time\n" + _each("a,b,2020-01-01T00:00:00.@\n", n),
    "text_sparse": lambda n: f"from,to,{_WIDE}\n" + "a,b\n" * n,
    "text_comments": lambda n: "a,b\n" * 300 + "#a\n# \n" * n,
    "text_bad_rows": lambda n: "a,b\n" * 300 + "a,b,c\n" * n,
    "text_one_row": lambda n: "a,b\n" * 300 + '"\n",' + ('"\n",' + "aa," * 99) * n,
    "text_objects": lambda n: "from,to,x\n" + _each('a,b,"{""k"":@,""l"":&}"\n', n),
    "text_sparse_objects": lambda n: (
        "from,to,x\n" + "".join(f"a,b,{{'k{k % 200}':1}}\n" for k in range(n))
    ),
    "text_wide_letters": lambda n: _each("😀" + "x" * 60 + "@,😀" + "x" * 60 + "&\n", n),
    "json_lines": lambda n: _each('{"i":"a@","j":"b&"}\n', n),
    "json_sparse": lambda n: f'{{"i":1,"j":2,{_keys(range(250))}}}\n' + '{"i":1,"j":2}\n' * n,
    "json_array": lambda n: "[" + _each('{"i":@,"j":&}', n, ",") + "]",
    "json_columns": lambda n: json.dumps({"i": ["aa"] * n, "j": ["😀"] * n}, ensure_ascii=False),
    "json_wide_letters": lambda n: (
        f'{{"i":[{_each("@", n, ",")}],"j":[{"1," * (n - 1)}1],'
        f'"x":["😀{"x" * 6 * n}"{",1" * (n - 1)}]}}'
    ),
    "json_empty_objects": lambda n: '[{"i":1,"j":2,"x":[' + "{}," * n + "1]}]",
    "json_node_link": lambda n: (
        f'{{"directed":false,"nodes":[{_each("@", n, ",")}],"links":[{_each("[@,&]", n, ",")}]}}'
    ),
    "edge_list": lambda n: _each("@ & {}\n", n),
    "parquet_dictionary": lambda n: as_parquet(_with_ends(n, rater=repeated(LONG, n))),
    "parquet_runs": lambda n: as_parquet(_with_ends(n)),
    "parquet_prices": lambda n: as_parquet(_with_ends(n, price=_each("$@", n, " ").split())),
    "parquet_prefixes": lambda n: as_parquet(
        _with_ends(n, x=[LONG] * n), use_dictionary=False, column_encoding={"x": "DELTA_BYTE_ARRAY"}
    ),
    "parquet_nested": lambda n: as_parquet(
        _with_ends(n, x=pa.StructArray.from_arrays([repeated(LONG, n)], ["y"]))
    ),
    "parquet_wide_nulls": lambda n: as_parquet(_with_ends(n, x=pa.nulls(n, pa.binary(10_000)))),
    "xlsx_accounts": lambda n: workbook(_each(f"<row>{_PAIR}</row>", n)),
    "xlsx_shared": lambda n: workbook(
        _each('<row><c t="s"><v>0</v></c><c><v>@</v></c></row>', n), f"<si><t>{LONG}</t></si>"
    ),
    "xlsx_sparse": lambda n: workbook(_each(f'<row>{_PAIR}<c r="IV1"><v>1</v></c></row>', n)),
    "graphml_edges": lambda n: _graphml("", _each(_EDGE, n)),
    "graphml_wide_letters": lambda n: _graphml(
        "", _each(_EDGE.replace('="', '="😀' + "x" * 16), n)
    ),
    "graphml_default": lambda n: _graphml(_KEY % LONG, _each(_EDGE, n)),
    "graphml_elements": lambda n: _graphml("", _each(_EDGE, 1) + "<x/>" * n),
    "gexf_edges": lambda n: _gexf("", _each(_EDGE, n)),
    "gexf_wide_letters": lambda n: _gexf("", _each(_EDGE.replace('="', '="😀' + "x" * 16), n)),
    "gexf_default": lambda n: _gexf(
        f'<attribute id="k" title="k" type="string"><default>{LONG}</default></attribute>',
        _each(_EDGE, n),
    ),
    "gml_edges": lambda n: (
        "graph [\n" + _each("node[id @]node[id &]edge[source @ target &]\n", n) + "]"
    ),
    "pajek_vertices": lambda n: f"*Vertices {n + 2}\n*Arcs\n1 2\n",
    "pajek_lists": lambda n: "*Vertices 2\n*Edgeslist\n" + f"1{' 2' * 100}\n" * n,
    "pajek_labels": lambda n: f'*Vertices 2\n1 "{LONG}"\n*Arcs\n' + "1 2\n" * n,
    "matrix_vertices": lambda n: (
        f"%%MatrixMarket matrix coordinate real general\n{n + 2} {n + 2} 1\n1 2 1\n"
    ),
    "matrix_entries": lambda n: (
        f"%%MatrixMarket matrix coordinate pattern symmetric\n2 2 {n}\n" + "2 1\n" * n
    ),
}
"""Each name starts with its format."""


def content_of(shape: str, size: int) -> bytes:
    """Return a file of some shape, whose repeating part is there `size` times."""
    content = SHAPES[shape](size)
    return content.encode() if isinstance(content, str) else content
