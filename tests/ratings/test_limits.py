"""Small files that unfold to a great deal, and damaged ones that once hung or crashed."""

import io
import tarfile
import tracemalloc
import zipfile
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import openpyxl
import pyarrow as pa
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from testbed.fuzzing import damaged
from testbed.unfolding import LONG, SHAPES, as_parquet, content_of, repeated, workbook, zipped
from tests.helpers.samples import rows_of
from trustroot import InputError, read_ratings
from trustroot.support.text import aligned

TOO_LARGE = "unpacks to more than 1 MiB; raise the limit with --max-mb"
PAIR = "<c><v>1</v></c><c><v>2</v></c>"
POOL = pa.proxy_memory_pool(pa.default_memory_pool())
"""It has to outlive whatever was taken from it."""


@contextmanager
def in_little_memory(mb=20):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < mb << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_is_read_while_it_is_small(shape, read):
    assert len(read(content_of(shape, 3), max_mb=1, skip_bad_rows=True, columns="rating=-"))


BEYOND_ONE_MB = {
    "text_short": 70_000,
    "text_accounts": 9_000,
    "text_sparse": 600,
    "text_bad_rows": 20_000,
    "text_sparse_objects": 700,
    "json_sparse": 600,
    "json_empty_objects": 20_000,
    "json_node_link": 9_000,
    "parquet_dictionary": 110,
    "parquet_runs": 70_000,
    "parquet_prefixes": 110,
    "parquet_nested": 110,
    "parquet_wide_nulls": 110,
    "xlsx_shared": 110,
    "xlsx_sparse": 600,
    "graphml_default": 110,
    "graphml_elements": 20_000,
    "gexf_default": 110,
    "gml_edges": 5_000,
    "pajek_vertices": 20_000,
    "pajek_lists": 200,
    "pajek_labels": 110,
    "matrix_vertices": 20_000,
    "matrix_entries": 50_000,
}


@pytest.mark.parametrize("shape", BEYOND_ONE_MB)
def test_file_within_the_limit_is_refused_if_it_unfolds_beyond_it(shape, read):
    content = content_of(shape, BEYOND_ONE_MB[shape])
    assert len(content) < 1 << 20
    with pytest.raises(InputError, match=TOO_LARGE):
        read(content, max_mb=1, skip_bad_rows=True)


@pytest.mark.parametrize("row", ["1,2\n", "a,b\n"])
def test_the_fast_path_counts_cells_too(row, read, monkeypatch):
    monkeypatch.setattr("trustroot.ratings.formats.bulk.LARGE_BYTES", 1)
    with pytest.raises(InputError, match=TOO_LARGE):
        read(row * 70_000, max_mb=1)


def test_parquet_is_measured_before_it_is_read(read):
    content = content_of("parquet_dictionary", 200_000)  # 2 GB.
    usual = pa.default_memory_pool()
    pa.set_memory_pool(POOL)
    try:
        with pytest.raises(InputError, match="more than 1,024 MiB"):
            read(content)
    finally:
        pa.set_memory_pool(usual)
    assert POOL.max_memory() < 20 << 20


def test_lists_in_parquet_are_never_unfolded(read):
    lists = pa.ListArray.from_arrays([0, 1_000_000], repeated(LONG, 1_000_000))
    ratings = read(as_parquet({"tags": lists, "from": ["a"], "to": ["b"]}), max_mb=1)
    assert "columns left out: tags" in ratings.notes


def test_parquet_that_makes_arrow_abort_is_refused():
    with pytest.raises(InputError, match="Parquet data is damaged"):
        read_ratings(Path(__file__).with_name("damaged_histogram.parquet"))


def test_parquet_has_the_usual_limit_on_columns(read):
    with pytest.raises(InputError, match="300 columns"):
        read(as_parquet({str(n): [1] for n in range(300)}))


def test_long_shared_text_is_held_once(read):
    read(content_of("xlsx_shared", 2))  # This loads the libraries.
    content = content_of("xlsx_shared", 5_000)  # 50 MB.
    with in_little_memory():
        ratings = read(content)
    assert (len(ratings), ratings.names[-1]) == (5_000, LONG)


def test_far_rows_and_empty_far_cells_cost_nothing(read):
    rows = f'<row>{PAIR}<c r="XFD1"/></row>' * 99 + f'<row r="{10**15}">{PAIR}</row>'
    assert len(read(workbook(rows), max_mb=1)) == 100


def test_value_in_a_far_column_makes_its_row_bad(read):
    with pytest.raises(InputError, match=r"row 4: it has \d+ cells where the others have 2"):
        read(workbook(f"<row>{PAIR}</row>" * 3 + f'<row>{PAIR}<c r="XFD4"><v>1</v></c></row>'))


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_workbook_cells_keep_their_types(epoch, read):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["from", "to", "rating", "time"])
    book.active.append([1.0, "é", True, datetime(2001, 9, 9, 1, 46, 40)])
    book.save(content := io.BytesIO())
    assert rows_of(read(content.getvalue())) == rows_of(read("1,é,1,1000000000\n"))


def test_runs_of_a_shared_text_are_joined_without_their_pronunciation(read):
    shared = "<si><r><t>a</t></r><r><t>nn</t></r><rPh><t>x</t></rPh></si>"
    row = '<row><c t="s"><v>0</v></c><c t="inlineStr"><is><t>bo</t></is></c></row>'
    assert read(workbook(row, shared)).names == ["ann", "bo"]


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_zip_is_not_trusted_about_its_sizes(method, read):
    assert len(read(zipped({"r": "a,b\n"}, method))) == 1
    size = 1 << 25
    content = zipped({"r": b"\n" * size}, method).replace(size.to_bytes(4, "little"), b"\4\0\0\0")
    with in_little_memory(20 if method == zipfile.ZIP_BZIP2 else 100):  # noqa: SIM117
        with pytest.raises(InputError, match="zip data is damaged"):
            read(content)


def long_tar_header():
    header = tarfile.TarInfo("r")
    header.type, header.size = tarfile.GNUTYPE_LONGNAME, 1 << 50
    return header.tobuf(tarfile.GNU_FORMAT) + bytes(1024)


KEY = "k" * 100_000
KEYS = ",".join(f'"{n}":[{{}}]' for n in range(3_000))
REFUSED = {
    "tar data is damaged": long_tar_header(),
    "nested too deeply": workbook("<a>" * 1_000),
    "5,000 names": workbook("".join(f"<a{n}/>" for n in range(20_000))),
    "a tag or a comment of over": workbook(f"<a{' ' * 2_000_000}/>"),
    "a namespace of over": f'<graphml xmlns="{KEY}"/>',
    "declares entities": zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}),
    "--max-mb": "<graphml>" + "<key/>" * 20_000 + "<graph/>" * 20_000 + "</graphml>",
    "several lists": f'{{"{KEY}":{{{KEYS}}}}}',
    "257 columns": f'[{{"i":1,"j":2,"{KEY}":{{{KEYS}}}}}]',
    r"damaged or cut short .{,210}$": f"%%MatrixMarket {'matrix' * 9_000}\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_swamp_a_parser_is_refused(message, read):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


ODD = {
    "vertices declared again and again": "*Vertices 1000000\n" * 2_000 + "*Vertices 2\n*Arcs\n1 2",
    "a huge first mode": f"*Vertices 2 {'9' * 5_000}\n*Arcs\n1 2\n",
    "a huge serial number": f'{{"nodes": [{"9" * 400}], "links": [[1, 2]]}}',
    "a huge number in Python": f"a b {{'weight': 1, 'x': 0x{'f' * 5_000}}}\nb c {{}}\n",
    "deep Python": f"a b {{}}\nb c {{'x': {'-' * 9_000}1}}\n",
    "unclosed dictionaries": "a b {}\n" + ("b" + " {'" * 20_000 + "\n") * 50,
    "a surrogate in a key": '[{"i": 1, "j": 2, "\\ud800": 3}]',
    "digits that are no number": f"a,b,{'1' * 60_000}x\n" * 9,
    "a name of many parts": f"{'a.' * 30_000},b\n",
    "a name of many brackets": "".join(f"{'(' * 60_000}{n},b\n" for n in range(99)),
    "nearly GML": "version  \n" * 99,
    "nearly DOT": f"graph{' ' * 60_000}x\n",
    "JSON that is all comment": '#\r{"a\n',
}


@pytest.mark.parametrize("case", ODD)
def test_odd_file_is_read_or_refused(case, read):
    with suppress(InputError):
        "".join(read(ODD[case], skip_bad_rows=True).notes).encode()


def test_a_few_of_the_fuzzers_files_are_read_or_refused(read):
    for content, options in map(damaged, range(200)):
        with suppress(InputError):
            read(content, **options)


def test_only_the_first_rows_get_notes_of_their_own(read):
    notes = read("a,b\n" * 300 + "#a\n" * 1_000).notes
    assert sum("is read as a comment" in note for note in notes) == 10
    assert "more lines have notes like these" in notes


def test_one_long_id_does_not_widen_every_row_of_a_table():
    assert aligned([[LONG, "1"], ["ab", "2"], ["c", "3"]]).split("\n")[1:] == ["ab  2", "c   3"]
