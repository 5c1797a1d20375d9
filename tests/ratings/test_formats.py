import bz2
import gzip
import io
import json
import lzma
import pickle
import sqlite3
import sys
import tarfile
import tracemalloc
import zipfile
from collections import namedtuple

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse

from tests.helpers.processes import assert_refused, run
from tests.helpers.samples import rows_of
from trustroot import InputError, read_ratings, score

CSV = b"from,to,value\na,b,1\n"


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files, mode="w"):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def every_format(graph):
    """The graph's nodes are 1 to n, as Matrix Market needs."""
    frame, edges = nx.to_pandas_edgelist(graph), list(graph.edges(data="weight"))
    records, csv = frame.to_dict("records"), frame.to_csv(index=False).encode()
    matrix = nx.to_scipy_sparse_array(graph, sorted(graph))
    nested = [{"from": {"id": a}, "to": {"id": b}, "data": {"value": w}} for a, b, w in edges]

    def lines(pattern, head=""):
        return head + "".join(pattern.format(*edge) + "\n" for edge in edges)

    return {
        "CSV with an index": frame.to_csv(),
        **{f"split by {d}": lines(d.join(["{}"] * 3)) for d in ("::", ":", "||", "~", "\x01", " ")},
        "arrows": lines("{} -> {} {}"),
        "KONECT": lines("{} {} {}", "% asym posweighted\n% 1 2 3\n"),
        **{f"JSON {o}": frame.to_json(orient=o) for o in ("records", "columns", "split", "index")},
        **{f"JSON {o}": frame.to_json(orient=o, indent=2) for o in ("table", "values")},
        "JSON columns as lists": json.dumps(frame.to_dict("list")),
        "JSON in UTF-16": json.dumps(records).encode("utf-16"),
        "JSON Lines": frame.to_json(orient="records", lines=True),
        "JSON Lines of arrays": lines("[{}, {}, {}]"),
        "JSON objects in a row": "\n".join(json.dumps(record, indent=1) for record in records),
        "a record on each line of an array": "[\n" + ",\n".join(map(json.dumps, records)) + "\n]",
        "an API's reply": json.dumps({"data": {"users": [{"id": 1}], "feedbacks": nested}}),
        "pages": "\n".join(json.dumps({"result": part}) for part in (records[:1], records[1:])),
        "objects as cells": pd.DataFrame(nested).to_csv(index=False),
        "Parquet of objects": pd.DataFrame(nested).to_parquet(),
        "node-link": json.dumps(nx.node_link_data(graph, edges="edges")),
        "edges with attributes": json.dumps(list(graph.edges(data=True))),
        "edge list": written(lambda file: nx.write_edgelist(graph, file)),
        "edge list with commas": written(
            lambda file: nx.write_edgelist(graph, file, delimiter=",")
        ),
        "edge list with bars, from NumPy": lines("{}|{}|{{'weight': np.float64({})}}"),
        "JSON Graph Format": json.dumps({"graph": nx.node_link_data(graph, edges="edges")}),
        "nodes, and edges as arrays": json.dumps({"nodes": list(graph), "edges": edges}),
        "tabs, and stray quotes": lines('{}\t{}\t{}\t"so', "from\tto\tweight\ttext\n"),
        "tabs, and lines in a cell": lines('{}\t"so\n"\t{}\t{}', "from\ttext\tto\tweight\n"),
        "GraphML": written(lambda file: nx.write_graphml(graph, file)),
        "GEXF": written(lambda file: nx.write_gexf(graph, file)),
        "GML": written(lambda file: nx.write_gml(graph, file)),
        "Pajek": written(lambda file: nx.write_pajek(graph, file)),
        "Matrix Market": written(lambda f: scipy_io.mmwrite(f, sparse.coo_matrix(matrix))),
        "dense Matrix Market": written(lambda file: scipy_io.mmwrite(file, matrix.toarray())),
        "xlsx": workbook(Users=[("id", "name", "age"), (1, "x", 3)], Data=[list(frame), *edges]),
        "gzip": gzip.compress(csv),
        "bz2": bz2.compress(csv),
        "xz": lzma.compress(csv),
        "zip": zipped({"data/": b"", "data/r.csv": csv, "__MACOSX/data/._r.csv": b"\0"}),
        "tar": tarred({"r.csv": csv}),
        "tar.bz2": tarred({"x/out.x": csv, "x/meta.x": b"a", "x/README.x": b"a"}, "w:bz2"),
        "gzip in a zip": zipped({"r.csv.gz": gzip.compress(csv)}),
    }


@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), size=st.integers(4, 14))
def test_one_graph_has_one_ranking_in_every_format(seed, size, write):
    rng, graph = np.random.default_rng(seed), nx.DiGraph()
    ring = rng.permutation(size) + 1
    pairs = [*zip(ring, np.roll(ring, 1), strict=True), *rng.integers(1, size + 1, (size * 2, 2))]
    for a, b in pairs:
        if a != b:
            graph.add_edge(int(a), int(b), weight=int(rng.integers(1, 40)) / 4)
    expected = {str(n): r for n, r in nx.pagerank(graph, tol=1e-13, max_iter=999).items()}
    for name, content in every_format(graph).items():
        assert dict(score(write(content), "pagerank")) == pytest.approx(expected, abs=1e-7), name


BOTH_WAYS = [("a", "b", 1), ("b", "a", 1)]
GEXF = """<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">
<nodes><node id="0" label="a"/><node id="1" label="b"/></nodes>
<edges><edge id="0" source="0" target="1" weight="2"/><edge id="1" source="1" target="0"/></edges>
</graph></gexf>"""
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="all" attr.name="weight" attr.type="double"><default>0.5</default></key>
<graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"/></graph>
</graphml>"""
GML_EDGE = " edge [ source 1 target 2 ] "


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (written(lambda file: nx.write_graphml(nx.Graph([("a", "b")]), file)), BOTH_WAYS),
        (json.dumps(nx.node_link_data(nx.Graph([("a", "b")]), edges="links")), BOTH_WAYS),
        ("# Undirected graph: x.txt\na\tb\n", BOTH_WAYS),
        ("# Directed graph (each unordered pair is saved once)\na\tb\n", BOTH_WAYS[:1]),
        ("a -- b\n", BOTH_WAYS),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", [*BOTH_WAYS, ("b", "c", 1)]),
        (
            '*Vertices 3\n1 "a"\n2 "b"\n*Edges\n1 2 c Red\n*Arcs\n2 3 5\n',
            [*BOTH_WAYS, ("b", "3", 5)],
        ),
        ("*Vertices 3\n*Arcslist\n1 2 3\n", [("1", "2", 1), ("1", "3", 1)]),
        ("*Vertices 2\n*Matrix\n0 4\n0.0 0\n", [("1", "2", 4)]),
        (
            "%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1",
            [("2", "1", 1), ("1", "2", 1)],
        ),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 5", [("1", "2", 5)]),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 2 1.5", [("1", "2", 1.5)]),
        ("% bip unweighted\n1 1\n", [("rater:1", "rated:1", 1)]),
        ("%sym unweighted\na b\n", BOTH_WAYS),
        ('{"directed":false,"nodes":[],"edges":[{"from":"a","to":"b"}]}', BOTH_WAYS),
        ('{"options":{"type":"undirected"},"nodes":[],"edges":[["a","b"]]}', BOTH_WAYS),
        (GRAPHML, [("a", "b", 0.5)]),
        (
            "graph [ directed 1 node [ id 1 ] node [ id 2 ]" + GML_EDGE * 2 + "]",
            [("1", "2", 1)] * 2,
        ),
        ("a a\tb b\t{}\n", [("a a", "b b", 1)]),
        (GEXF.replace("1.3", "1.2"), [("a", "b", 2), ("b", "a", 1)]),
        (GEXF.replace("//gexf", "//www.gexf"), [("a", "b", 2), ("b", "a", 1)]),
        (GEXF, [("a", "b", 2), ("b", "a", 1)]),
        (
            '{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":0,"target":1,"value":3}]}',
            [("a", "b", 3)],
        ),
        ('{"from": "a", "to": "b", "tags": [{"x": 1}]}', BOTH_WAYS[:1]),
        ("a b {'weight': 2}\nb a {}\n", [("a", "b", 2), ("b", "a", 1)]),
        ("eip155:1:0xa,eip155:1:0xb\n", [("eip155:1:0xa", "eip155:1:0xb", 1)]),
        ("std::a std::b\n", [("std::a", "std::b", 1)]),
        ("[bot],{7},1\n", [("[bot]", "{7}", 1)]),
    ],
)
def test_what_a_file_says_about_its_graph_is_honoured(content, rows, read):
    assert rows_of(read(content)) == rows


@pytest.mark.parametrize(
    "content",
    [
        "*Vertices {}\n*Arcs\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n{0} {0} 1\n1 2",
    ],
)
def test_nodes_that_are_only_counted_are_accounts_unless_they_are_too_many(content, read):
    assert read(content.format(3)).names == ["1", "2", "3"]
    assert "never named are left out" in read(content.format(10**9)).notes[0]


def test_second_graph_is_not_dropped_in_silence(read):
    two = GRAPHML.replace("</graph>", '</graph><graph edgedefault="directed"/>')
    assert "only the first of its graphs is read" in read(two).notes


def test_rows_from_python_keep_their_names_and_attributes():
    graph = nx.MultiDiGraph([("a", "b", {"weight": 4}), ("b", "a")])
    row = namedtuple("Row", "rated rater rating")
    named = [row("b", "a", 4), row("a", "b", 1)]
    for rows in (graph.edges(data=True), list(graph.edges(data=True, keys=True)), named):
        assert rows_of(read_ratings(rows)) == [("a", "b", 4), ("b", "a", 1)]


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (nx.path_graph(3).edges, "pass the graph itself"),
        (sparse.csr_array(np.ones((3, 3))), "sparse matrix"),
        (io.StringIO("a,b,1\n"), "an open file; pass its path"),
        (np.array(nx.path_graph(20).edges).T, "transpose it"),
    ],
)
def test_what_only_looks_like_rows_is_refused(data, advice):
    with pytest.raises(InputError, match=advice):
        read_ratings(data)


def test_one_line_of_json_may_be_of_any_length(read):
    assert len(read(json.dumps([{"from": n, "to": -1} for n in range(9000)]))) == 9000


SEVERAL = {
    "r.csv": zipped({"ml/movies.csv": b"x,y\n", "ml/r.csv": CSV}),
    "b.c": json.dumps({"a": [{"i": 1, "j": 2}], "b": {"c": [{"i": "a", "j": "b"}]}}),
}


@pytest.mark.parametrize("part", SEVERAL)
def test_one_of_several_parts_has_to_be_named(part, read):
    with pytest.raises(InputError, match=f"{part}.*--part NAME"):
        read(SEVERAL[part])
    assert rows_of(read(SEVERAL[part], part=part)) == [("a", "b", 1)]


def test_sheet_and_delimiter_can_be_named(read):
    book = workbook(One=[("i", "j"), ("x", "y")], Two=[("i", "j"), ("a", "b")])
    assert read(book, part="Two").names == read("a=>b\n", delimiter="=>").names == ["a", "b"]
    with pytest.raises(InputError, match="no file, sheet or list called 'Three'"):
        read(book, part="Three")


def database():
    db = sqlite3.connect(":memory:")
    db.execute("CREATE TABLE r (a)")
    return db.serialize()


MATRIX = "%%MatrixMarket matrix coordinate real general\n"
LAUGHS = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "ha">]><graphml>&a;</graphml>'
REFUSED = {
    "an HTML page": "<!DOCTYPE html>\n<html><body>a,b,1</body></html>",
    "an SQLite database": database(),
    "a Python pickle": pickle.dumps([("a", "b")]),
    "a NumPy file": written(lambda file: np.savez(file, np.eye(2))),
    "Feather": written(pd.DataFrame({"i": [1]}).to_feather),
    r"\(\.xls\)": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99),
    "OpenDocument": zipped({"META-INF/manifest.xml": b"", "content.xml": b""}),
    "Zstandard": b"\x28\xb5\x2f\xfd" + bytes(9),
    "a PDF": gzip.compress(b"%PDF-1.7\n1 0 obj\n"),
    "Graphviz": "digraph G {\n a -> b;\n}\n",
    "SQL dump": "-- x\nCREATE TABLE r (a, b);\n",
    "adjacency matrix": ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,0,0\n",
    'root element "rss"': '<?xml version="1.0"?><rss/>',
    "declares entities": LAUGHS,
    "cannot read this GraphML": "<graphml><graph><edge",
    "claims 9,999,999,999": MATRIX + "2 2 9999999999\n1 2 1\n",
    "Matrix Market data is damaged": MATRIX + "2 2 2\n1 2 1\n",
    "line 3: the JSON is damaged": '[\n{"from": "a", "to": "b"},\n{"from": "a", "to',
    "nested too deeply": "[" * 100_000,
    "API's error: \"no such field": '{"errors": [{"message": "no such field"}]}',
    "API's error: \"Invalid API Key": '{"status":"0","message":"NOTOK","result":"Invalid API Key"}',
    "API's error: \"too many": '{"id": 1, "error": {"code": 5, "message": "too many"}}',
    "adjacency list": written(lambda file: nx.write_adjlist(nx.complete_graph(3), file)),
    "SNAP's list of reviews": "product/productId: B0\nreview/userId: A3\nreview/score: 5.0\n",
    "SNAP's list of votes": "SRC:a\nTGT:b\nVOT:1\n",
    "Netflix": "1:\n1488844,3,2005-09-06\n",
    "GDF": "nodedef>name VARCHAR\na\n",
    "header names 2 columns, but the rows have 3": "from,to\n1,a,b\n",
    "accounts and their weights": "0,0.25\n1,0.75\n",
    "no list of ratings": '{"data": {"attestations": []}}',
    "holds no ratings": "[]",
    "xz data is damaged": lzma.compress(CSV)[:-9],
    "bz2 data is damaged": bz2.compress(CSV)[:-9],
    "zip data is damaged": zipped({"r.csv": CSV})[:-9],
    "tar data is damaged": tarred({"r.csv": CSV * 99})[:1000],
    "holds no file": zipped({}),
    "packed more than 4": gzip.compress(
        gzip.compress(bz2.compress(lzma.compress(gzip.compress(CSV))))
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_read_is_named_for_what_it_is(message, read):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


@pytest.mark.parametrize("packing", ["gzip", "zip", "tar.gz", "XML"])
def test_too_much_is_refused_without_being_held_in_memory(packing, write, monkeypatch):
    monkeypatch.setattr("trustroot.ratings.formats.source.IN_MEMORY", 1 << 20)
    content = b"<graphml>" + b"<x/>" * (8 << 20) if packing == "XML" else b"a,b,1\n" * (6 << 20)
    packed = {
        "zip": lambda: zipped({"r": content}),
        "tar.gz": lambda: gzip.compress(tarred({"r": content}), 1),
    }
    path = write(packed.get(packing, lambda: gzip.compress(content, 1))())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="more than 30 MiB"):
            read_ratings(path, max_mb=30)
        assert tracemalloc.get_traced_memory()[1] < 8 << 20
    finally:
        tracemalloc.stop()


def test_archive_on_standard_input(tmp_path, write):
    with write(zipped({"r.csv": CSV})).open("rb") as file:
        result = run("trustroot", "score", "-", stdin=file)
    assert "Columns: rater = from, rated = to, rating = value" in result.stderr


def test_running_out_of_memory_gives_no_traceback(write):
    program = (
        "import resource, trustroot.scoring.ranking; from trustroot.cli import main;"
        " used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize();"
        " resource.setrlimit(resource.RLIMIT_AS, (used + 100 * 2**20,) * 2); main()"
    )
    path = write("[" + '{"from": "a", "to": "b"},' * 1_000_000 + "{}]")
    assert_refused(run(sys.executable, "-c", program, "score", path), "ran out of memory")


def test_plain_file_loads_no_library_of_another_format(write):
    check = "print({'networkx', 'openpyxl', 'scipy.io', 'pandas'} & set(sys.modules))"
    program = f"import sys, trustroot; trustroot.read_ratings(sys.argv[1]); {check}"
    assert run(sys.executable, "-c", program, write(CSV)).stdout == "set()\n"
