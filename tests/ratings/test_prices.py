"""The column of prices."""

import json
from decimal import Decimal

import networkx as nx
import pandas as pd
import pytest

from tests.helpers.samples import rows_of
from trustroot import InputError, read_ratings

ROWS = [("a", "b", 1, 19.99), ("b", "c", 0, None), ("c", "a", 1, 500)]
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "rating", "price"])
RECORDS = [{k: v for k, v in zip(FRAME, row, strict=True) if v is not None} for row in ROWS]
GRAPH = nx.DiGraph((r["source"], r["target"], dict(list(r.items())[2:])) for r in RECORDS)
WRITERS = {
    "CSV": lambda path: FRAME.to_csv(path, index=False),
    "decimal commas": lambda path: FRAME.to_csv(path, index=False, sep=";", decimal=","),
    "JSON Lines": lambda path: path.write_text("\n".join(map(json.dumps, RECORDS))),
    "JSON": lambda path: FRAME.to_json(path),
    "Parquet": lambda path: FRAME.to_parquet(path),
    "xlsx": lambda path: FRAME.to_excel(path, index=False),
    "edge list": lambda path: nx.write_edgelist(GRAPH, path),
    "GraphML": lambda path: nx.write_graphml(GRAPH, path),
    "GEXF": lambda path: nx.write_gexf(GRAPH, path),
    "GML": lambda path: nx.write_gml(GRAPH, path),
}


def priced(*cells, name="price"):
    return f"rater,rated,rating,{name}\n" + "".join(f'a,b,1,"{cell}"\n' for cell in cells)


def assert_is_the_sample(ratings):
    assert rows_of(ratings) == [row[:3] for row in ROWS]
    assert ratings.price.tolist() == [19.99, 0, 500]


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_its_prices_and_an_empty_cell_is_none(form, tmp_path):
    WRITERS[form](path := tmp_path / "ratings.xlsx")
    assert_is_the_sample(read_ratings(path))


@pytest.mark.parametrize("data", [FRAME, FRAME.convert_dtypes(), RECORDS, GRAPH])
def test_data_in_memory_gives_its_prices(data):
    assert_is_the_sample(read_ratings(data))


@pytest.mark.parametrize("last", ["7", ""])
def test_the_fast_path_for_large_files_gives_the_prices(last, read, monkeypatch):
    monkeypatch.setattr("trustroot.ratings.formats.bulk.LARGE_BYTES", 1)
    ratings = read(f"from,to,rating,price\n1,2,1,30\n2,1,0,{last}\n")
    assert ratings.price.tolist() == [30, float(last or 0)]


def test_prices_stay_with_their_rows(read):
    text = "from,to,rating,time,price\na,b,1,2024-03-02,1\nc,c,1,2024-03-01,2\nb,c,1,2024-03-01,3\n"
    assert read(text).price.tolist() == [3, 1]
    assert read(text, undirected=True).price.tolist() == [3, 3, 1, 1]


def test_prices_that_begin_far_down_are_found(read):
    assert read(priced(*[""] * 300, 5)).price.sum() == 5


@pytest.mark.parametrize("name", ["Price (USD)", "price_eth", "amountPaid", "deal.price"])
def test_usual_names_are_found(name, read):
    assert read(priced(5, name=name)).price.tolist() == [5]


@pytest.mark.parametrize("name", ["gasPrice", "gas.price", "seller.price", "cost"])
def test_other_columns_are_no_prices(name, read):
    assert read(priced(5, name=name)).price is None


def test_columns_option_names_or_declines_the_price(read):
    assert read(priced(5, name="cost"), columns="price=cost").price.tolist() == [5]
    assert read("a,b,5,1\n", columns="rater,rated,price,rating").price.tolist() == [5]
    assert read(priced(-5), columns="price=-").price is None
    assert read(priced(-5), columns="rater,rated,rating,-").price is None


def test_a_price_is_the_rating_only_on_request(read):
    text = "buyer,seller,price\na,b,5\n"
    ratings = read(text)
    assert (rows_of(ratings), ratings.price.tolist()) == ([("a", "b", 1)], [5])
    assert "to read the prices as ratings, pass --columns rating=3" in ratings.notes
    ratings = read(text, columns="rating=3")
    assert (rows_of(ratings), ratings.price) == ([("a", "b", 5)], None)
    assert rows_of(read("buyer,seller,price,mark\na,b,5,1\n")) == [("a", "b", 1)]


@pytest.mark.parametrize(
    ("cell", "fault"),
    [("-5", "is negative"), ("five", "is not a number"), ("inf", "is not a"), ("1e18", "not wei")],
)
def test_a_bad_price_is_a_bad_row(cell, fault, read):
    with pytest.raises(InputError, match=f'line 3: price "{cell}" .*{fault}.*price=-'):
        read(priced(10**11, cell, 2))
    assert read(priced(10**11, cell, 2), skip_bad_rows=True).price.tolist() == [10**11, 2]


def test_a_row_that_does_not_count_cannot_have_a_bad_price(read):
    assert read("from,to,price,revoked\na,b,5,false\na,c,-1,true\n").price.tolist() == [5]


def test_one_currency_is_taken_off_with_a_note(read):
    ratings = read(priced("$5", "$1,200.50", "", "0", "N/A"))
    assert ratings.price.tolist() == [5, 1200.5, 0, 0, 0]
    assert "the prices are read without their unit, $" in ratings.notes


@pytest.mark.parametrize("cells", [("$$", "$"), ("$5", "€5"), ("low", ""), ("5%",), ("true",)])
def test_words_or_several_currencies_are_left_out_with_a_note(cells, read):
    ratings = read(priced(*cells))
    assert (len(ratings), ratings.price) == (len(cells), None)
    assert ratings.notes[0].startswith("no prices are read")
    assert ratings.notes[0].endswith(f'line 2 has "{cells[0]}"')
    with pytest.raises(InputError, match="is not a number"):
        read(priced(*cells), columns="price=price")


def test_exact_prices_keep_every_digit(read):
    cells = "1.000000000000000001", "1", "", "1,234.5"
    exact = [Decimal(cells[0]), 1, 0, Decimal("1234.5")]
    assert read(priced(*cells), exact_prices=True).price.tolist() == exact
