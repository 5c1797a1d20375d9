import gzip
import io
import json
import zipfile
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.helpers.samples import rows_of
from trustroot import InputError, read_ratings

ROWS = [
    ("Zoë", "007", 0.6, 1705276800),
    ("007", "7", 0.25, 1708387200),
    ("7", "Zoë", 1, 1710288000),
]
HEADER = ("rater", "rated", "rating", "time")


def text(rows=ROWS, sep=",", header=HEADER, rating=str, time=str):
    lines = [sep.join(header)] if header else []
    return (
        "\n".join([*lines, *(sep.join([a, b, rating(r), time(t)]) for a, b, r, t in rows)]) + "\n"
    )


def dated(pattern):
    return text(sep=";", time=lambda t: datetime.fromtimestamp(t, UTC).strftime(pattern))


def reordered(order, header):
    rows = [header, *ROWS] if header else ROWS
    return "".join(",".join(str(row[place]) for place in order) + "\n" for row in rows)


def workbook():
    book = openpyxl.Workbook()
    dates = [(*row[:3], datetime.fromtimestamp(row[3], UTC).replace(tzinfo=None)) for row in ROWS]
    for row in [["Our ratings"], [], HEADER, *dates]:
        book.active.append([7 if cell == "7" else cell for cell in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def frame():
    return pd.DataFrame(ROWS, columns=HEADER).assign(
        time=lambda f: pd.to_datetime(f.time, unit="s")
    )


def comma(rating):
    return str(rating).replace(".", ",")


VARIANTS = {
    "plain": text(),
    "no header": text(header=None),
    "tabs": text(sep="\t"),
    "spaces": text(sep="   ", header=None),
    "bars": text(sep="|"),
    "padded": text(sep=" , "),
    "quoted": '"' + text(sep='","').replace("\n", '"\n"')[:-1],
    "semicolons and decimal commas": text(sep=";", rating=comma, header=None),
    "spaces and decimal commas": text(sep=" ", rating=comma, header=None),
    "declared delimiter": "sep=;\n" + text(sep=";"),
    "bare fractions": text(rating=lambda r: str(r).lstrip("0")),
    "CRLF": text().replace("\n", "\r\n"),
    "CR": text().replace("\n", "\r"),
    "blank rows": text().replace("\n", "\n\n,,,\n"),
    "trailing delimiters": text().replace("\n", ",\n"),
    "title": "Ratings, March 2024\n\n" + text(),
    "title and no header": "Ratings\n" + text(header=None),
    "SNAP": "# Directed graph\n# FromNodeId\tToNodeId\tSign\tTime\n" + text(sep="\t", header=None),
    "KONECT": "% asym signed\n% 3 3 3\n" + text(sep=" ", header=None),
    "other names": text(header=("Buyer ID", "seller_address", "Stars", "Created At")),
    "unknown names": text(header=("wer", "wen", "note", "zeit")),
    "columns in another order": reordered((3, 1, 2, 0), HEADER),
    "time first and no header": reordered((3, 0, 1, 2), None),
    "rows in another order": text(ROWS[::-1]),
    "fractional seconds": text(time=lambda t: f"{t}.000"),
    "milliseconds": text(time=lambda t: f"{t}000"),
    "ISO dates": dated("%Y-%m-%dT%H:%M:%SZ"),
    "compact dates": dated("%Y%m%d"),
    "day first": dated("%d/%m/%Y"),
    "month first": dated("%m/%d/%y %I:%M %p"),
    "named months": dated("%b %d, %Y"),
    "decomposed accents": text().replace("ë", "e\u0308", 1),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16": text().encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-be"),
    "Windows-1252": text().encode("cp1252"),
    "gzip": gzip.compress(text().encode()),
    "JSON Lines": "".join(json.dumps(dict(zip(HEADER, row, strict=True))) + "\n" for row in ROWS),
    "Parquet": frame().to_parquet(),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_ordinary_variants_give_the_clean_files_rows(variant, read):
    assert rows_of(read(VARIANTS[variant])) == ROWS


@pytest.mark.parametrize(
    "data",
    [frame(), frame().to_dict("list"), ROWS, tuple(zip(*ROWS, strict=True)), np.array(ROWS)],
    ids=["frame", "mapping", "rows", "columns", "array"],
)
def test_data_in_memory_gives_the_same_rows(data):
    assert rows_of(read_ratings(data)) == ROWS


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("i,j,v\na,b,75\n", [("a", "b", 75)]),
        ("5,a,b\n-2,b,c\n", [("a", "b", 5), ("b", "c", -2)]),
        ("a|b|0,5\n", [("a", "b", 0.5)]),
        ("u v w\n1 2 3\n", [("1", "2", 3)]),
        ("a b\nb c\n", [("a", "b", 1), ("b", "c", 1)]),
        ("Ann Lee,Bo Wu\nBo Wu,Cy\n", [("Ann Lee", "Bo Wu", 1), ("Bo Wu", "Cy", 1)]),
        ("#1,#2,1\n#2,NA,-1\n", [("#1", "#2", 1), ("#2", "NA", -1)]),
        ('a,b,"1,234.5"\n', [("a", "b", 1234.5)]),
        ("comment,to,from,value\nhi,a,b,5\n", [("b", "a", 5)]),
    ],
)
def test_small_layouts(content, rows, read):
    assert rows_of(read(content)) == rows


def test_one_address_in_two_letter_cases_is_one_account(read):
    mixed = "0x" + "aB" * 20
    ratings = read(f"{mixed},Bo,1\n{mixed.lower()},bo,1\n")
    assert ratings.names == [mixed, "Bo", "bo"]


def test_self_ratings_are_dropped_with_a_note(read):
    ratings = read("a,b,1\nc,c,1\n")
    assert (ratings.names, len(ratings)) == (["a", "b"], 1)
    assert "self-ratings dropped: 1, the first in line 2" in ratings.notes


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ((-10, 7), (-10, 10)),
        ((-2, 2), (-2, 2)),
        ((0.2, 0.9), (0, 1)),
        ((1, 5), (1, 5)),
        ((3, 5), None),
    ],
)
def test_scale_is_inferred_only_where_that_is_safe(values, scale, read):
    assert read("a,b,{}\nb,a,{}\n".format(*values)).scale == scale


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        ("a,b,1,01/02/2024\n", "line 1: .*--date-order", {"date_order": "dmy"}, (1, 1706745600)),
        ("a;b;1,234\n", "line 1: .*--decimal", {"decimal": ","}, (1.234,)),
        ("a,b,1,45323\n", "--time-unit", {"time_unit": "days"}, (1, 1706745600)),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(content, message, option, expected, read):
    with pytest.raises(InputError, match=message):
        read(content)
    assert rows_of(read(content, **option)) == [("a", "b", *expected)]


@pytest.mark.parametrize("columns", ["rated,rater,-,rating", "rater=y,rated=x,rating=4"])
def test_columns_can_be_given(columns, read):
    assert rows_of(read("x,y,z,k\na,b,hi,2\n", columns=columns)) == [("b", "a", 2)]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("c,d,n/a,5", 'rating "n/a" is not a number'),
        ("c,d,inf,5", 'rating "inf" is not a number'),
        ("c,d,11,5", 'rating "11" is outside -10:10'),
        ("c,d,1,March", 'time "March" is neither'),
        ("c,d,1", "the time is missing"),
        (",d,1,5", "the rater is missing"),
        ("c,d,1,5,6", "it has 5 cells where the others have 4"),
    ],
)
def test_bad_row_is_named_by_line_and_skipped_only_on_request(row, fault, read):
    content = f'# note\n"a\nz",b,1,5\n\n{row}\nb,a,-1,6\nb,e,2,7\n'
    with pytest.raises(InputError, match=f"ratings.csv line 5: {fault}.*--skip-bad-rows"):
        read(content, scale="-10:10")
    ratings = read(content, scale="-10:10", skip_bad_rows=True)
    assert (len(ratings), ratings.count) == (3, 4)
    assert any(note.startswith(f"skipped line 5: {fault}") for note in ratings.notes)


def test_bad_first_row_is_not_taken_for_a_header(read):
    with pytest.raises(InputError, match="line 1: rating"):
        read("a,b,n/a\nb,c,1\nc,a,2\n")


def zipped(size):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(size))
    return buffer.getvalue()


REFUSED = {
    "holds no ratings": "rater,rated\n",
    "one column": "a\nb\n",
    "line 2: it is longer than the limit of 65,536": "a,b,1\n" + "x" * 70_000 + "\na,b,1\n",
    "more than 1 MiB": gzip.compress(b"a,b,1\n" * 200_000),
    "unpacks to more": zipped(2 << 20),
    "--max-mb": pd.DataFrame({"i": ["x" * 999] * 2000, "j": "y"}).to_parquet(),
    "gzip data is damaged": gzip.compress(text().encode())[:-9],
    "Parquet data is damaged": frame().to_parquet()[:-9],
    "xlsx workbook is damaged": zipped(9),
    "line 2: this is not utf-8": "Zoë,b,1\n".encode() + b"\xff,b,1\n",
    "NUL byte": b"a,b,1\nc,\0,1\n",
    "line 2: it is not one JSON object": '{"i": 1, "j": 2}\n[3]\n',
}


@pytest.mark.parametrize("message", REFUSED)
def test_unusable_file_is_refused_with_its_cause(message, read):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message], max_mb=1)


NUMBERED = "".join(f"{n % 97},{n % 89 + 100},{n % 21 - 10},{10**9 + n % 50}\n" for n in range(900))
IN_BULK = {
    "integers": NUMBERED,
    "under a title and a header": "Ratings\n# note\nfrom,to,value,time\n" + NUMBERED,
    "tabs": NUMBERED.replace(",", "\t"),
    "a padded id": NUMBERED + "007,7,1,5\n",
    "a negative id": NUMBERED + "-3,7,1,5\n",
    "a fraction": NUMBERED + "1,2,0.5,5",
    "names": NUMBERED.replace("\n1", "\nid1"),
    "a blank line and a comment": NUMBERED + "\n# end\n,,,\n" + NUMBERED,
    "quotes": NUMBERED + '"a,b",2,1,5\n',
    "a second header": ("from,to,value,time\n" + NUMBERED) * 2,
    "a bad rating": NUMBERED + "1,2,x,5\n",
    "a rating off the scale": NUMBERED + "1,2,11,5\n",
    "a short row": NUMBERED + "1,2\n",
    "a long row": NUMBERED + "1,2,3,4,5\n",
}


@pytest.mark.parametrize("case", IN_BULK)
def test_the_fast_path_for_large_files_reads_what_the_careful_one_does(case, read, monkeypatch):
    careful = read(IN_BULK[case], scale="-10:10", skip_bad_rows=True)
    monkeypatch.setattr("trustroot.ratings.formats.bulk.LARGE_BYTES", 1)
    fast = read(IN_BULK[case], scale="-10:10", skip_bad_rows=True)
    assert (fast.names, rows_of(fast), fast.notes) == (
        careful.names,
        rows_of(careful),
        careful.notes,
    )
