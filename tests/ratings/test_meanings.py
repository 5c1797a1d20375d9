"""What a rating means: its words, its direction, its kind, and whom it is about."""

import re
import shlex

import pandas as pd
import pytest

from tests.helpers.samples import rows_of
from tests.ratings.test_cases import CASES
from trustroot import InputError, read_ratings, score

A, B, ZERO = (f"0x{digit * 40}" for digit in "ab0")


def case(number):
    return "0x" + f"{number:02}" * 20


def ranked(name, model="reliability", **options):
    return [entry.account for entry in score(CASES / name, model, **options).top() if entry.known]


def table(column, cells, extra=""):
    rows = (f"a{n},b,{cell}" for n, cell in enumerate(cells))
    return "\n".join([f"buyer,seller,{column}", *rows]) + extra


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("words_price.csv", ["good_shop", "bad_shop"]),
        ("words_named.csv", ["good_shop", "bad_shop"]),
        ("slash5.csv", ["v1", "v2"]),
        ("farcaster_links.csv", ["2", "4"]),
        ("ethos_reviews.json", [case(2), ZERO, case(4)]),
        ("ethos_numeric.json", [case(2), ZERO, case(4)]),
        ("ethos_same_name.json", [case(2), case(4)]),
        ("erc8004_two_chains.csv", ["1:7", "8453:7"]),
        ("multiline.csv", ["s1", "s2"]),
        ("steam_api.json", ["10", "20"]),
        ("trustpilot_api.json", [f"47{number:022}" for number in (1, 2)]),
    ],
)
def test_export_is_ranked_by_what_it_means(name, order):
    assert ranked(name) == order


def test_exports_keep_their_other_columns_apart():
    assert read_ratings(CASES / "words_price.csv").price.tolist() == [10, 1, 100, 90]
    assert read_ratings(CASES / "slash5.csv").rating.tolist() == [5, 1, 4.5]
    ethos = read_ratings(CASES / "ethos_reviews.json")
    assert ethos.rating.tolist() == [1, 0, -1, -1, 1, -1]
    assert "the zero address is read as one account" in " ".join(ethos.notes)
    assert ranked("ethos_numeric.json", where=f"subject!={ZERO}") == [case(2), case(4)]
    assert ranked("erc8004_two_chains.csv", columns="namespace=-") == ["7"]


def test_exports_that_are_unclear_are_asked_about():
    with pytest.raises(InputError, match=r"which column is the rated\. None looks like it"):
        ranked("etsy_download.json")
    with pytest.raises(InputError, match=r"differ in tag1 .* --where tag1=starred"):
        ranked("agent0_mixed_tags.json")
    assert ranked("agent0_mixed_tags.json", where="tag1=starred") == ["8453:7", "8453:9"]

    with pytest.raises(InputError, match=r"differ in token.*rater=voter,rated=grantAddress$"):
        ranked("gitcoin_votes.csv")
    with pytest.raises(InputError, match=r"differ in token .* --where token="):
        ranked("gitcoin_votes.csv", columns="rated=grantAddress")
    in_dollars = {"rated": "grantAddress", "rating": "amountUSD"}
    assert ranked("gitcoin_votes.csv", "pagerank", columns=in_dollars) == [case(15), case(16)]


def test_lower_can_be_better():
    name = "erc8004_response_time.csv"
    assert "pass --lower-is-better" in " ".join(read_ratings(CASES / name).notes)
    assert ranked(name, "pagerank") == ["8", "7"]
    assert ranked(name, "pagerank", lower_is_better=True) == ["7", "8"]
    assert ranked(name, scale="0:10000", lower_is_better=True) == ["7", "8"]
    assert read_ratings([("a", "b")], lower_is_better=True).scores.tolist() == [0]
    grades = read_ratings([("a", "b", 1), ("a", "c", 4), ("a", "d", 5)], lower_is_better=True)
    assert grades.rating.tolist() == [5, 2, 1]


@pytest.mark.parametrize(
    ("column", "cells", "ratings", "scale"),
    [
        ("vote", ["up", "DOWN"], [1, -1], (-1, 1)),
        ("rating", ["👍🏽", "👎", "thumbs_up", "Thumbs down"], [1, -1, 1, -1], (-1, 1)),
        ("feedback", ["Positive", "neutral"], [1, 0], (-1, 1)),
        ("x", ["Recommended", "Not Recommended", "very bad"], [1, -1, -1], (-1, 1)),
        ("type", ["block", "block"], [-1, -1], (-1, 1)),
        ("type", ["follow", "follow"], [1, 1], (0, 1)),
        ("is_liked", ["true", "false"], [1, 0], (0, 1)),
        ("rating", ["4/5", "3 / 5"], [4, 3], (1, 5)),
        ("rating", ["4.0 out of 5 stars", "0 of 5"], [4, 0], (0, 5)),
        ("rating", ["4/5", "9/10"], [0.8, 0.9], (0, 1)),
        ("rating", ["★★★★☆", "⭐⭐"], [4, 2], (1, 5)),
        ("score", ["80/100", "35/100"], [80, 35], (0, 100)),
        ("total,mood", ["500,😀", "20,😡"], [1, -1], (-1, 1)),
        ("kind,content", ["7,+", "7,-"], [1, -1], (-1, 1)),
        ("x", ["4/5", "1/5"], [4, 1], (1, 5)),
    ],
)
def test_rating_may_be_a_word_a_thumb_or_a_fraction(column, cells, ratings, scale, read):
    found = read(table(column, cells))
    assert (found.rating.tolist(), found.scale) == (ratings, scale)


@pytest.mark.parametrize(
    ("cells", "labels", "ratings", "scale"),
    [
        (["A", "b", "F"], "a=5,B=4,f=1", [5, 4, 1], (1, 5)),
        (["2", "3"], {2: 1, 3: -1}, [1, -1], (-1, 1)),
        (["good", "meh", "bad"], "meh=0", [1, 0, -1], (-1, 1)),
        (["", "fraud"], "=1,fraud=0", [1, 0], (0, 1)),
    ],
)
def test_labels_give_numbers_to_other_words_and_codes(cells, labels, ratings, scale, read):
    found = read(
        table("amount,grade", [f"{n}00,{cell}" for n, cell in enumerate(cells, 1)]), labels=labels
    )
    assert (found.rating.tolist(), found.scale) == (ratings, scale)


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("outcome", ["completed", "disputed"]),
        ("reaction_type", ["1", "2"]),
        ("is_disputed", ["true", "false"]),
        ("refunded", ["yes", "no"]),
        ("ergebnis", ["gut", "schlecht", "gut"]),
        ("type", ["follow", "block", "poke"]),
        ("flag", ["", "fraud"]),
        ("refunded", ["0", "1"]),
        ("kind", ["3", "1984"]),
        ("category", ["trusted", "unknown", "scammer"]),
        ("outcome", list("abcdefghijkl")),
        ("weight,verdict", ["1,positive", "5,negative"]),
        ("weight,support", ["1,true", "100,false"]),
        ("weight,sign", ["1,1", "100,-1"]),
        ("amount,result", ["500,won", "20,lost"]),
        ("value,sentiment", ["5,positive", "2,negative"]),
    ],
)
def test_few_values_that_could_be_the_verdict_are_asked_about(column, cells, read):
    content, verdict = table(column, cells), column.rpartition(",")[2]
    with pytest.raises(InputError, match=f"{verdict} has a few values") as asked:
        read(content)
    # Each of the three answers that the error offers has to work.
    chosen, kept, other = re.findall(r"--(?:columns|where) ('[^']*'|[^\s;]+)", str(asked.value))
    labels = re.search(r"--labels ('[^']*'|[^\s;]+)", str(asked.value))
    labels = labels and shlex.split(labels[1])[0].replace("NUMBER", "0", 1).replace("NUMBER", "1")
    assert len(set(read(content, columns=chosen, labels=labels).rating)) == 2
    assert len(read(content, where=kept.replace("VALUE", cells[-1].rpartition(",")[2]))) < len(
        cells
    )
    assert len(read(content, columns=other)) == len(cells)


@pytest.mark.parametrize(
    "content",
    [
        table("country,device,is_verified", ["DE,ios,true", "FR,web,false", "DE,ios,true"]),
        table("seller_level", ["gold", "silver", "gold"]),
        table("comment", ["fine", "late", "fine"]),
        table("stars,sentiment", ["5,positive", "3,negative", "1,negative"]),
        table("value,tag1,tag2", ["90,starred,speed", "20,starred,tone"]),
        "user_id,store_id,rating,chain\n1,7,5,Hilton\n1,8,1,Ibis",
        table("stars,outcome", ["5,won", "1,lost"]),
        f"from,to,value,type,method\n{A},{B},500,0,Transfer\n{B},{A},70,2,Swap",
    ],
)
def test_columns_that_only_describe_a_row_raise_no_question(content, read):
    assert len(read(content)) == content.count("\n")


def test_a_verdict_that_first_differs_late_in_the_file_is_seen(read):
    assert read(table("type", ["follow"] * 500 + ["block"])).rating[-1] == -1
    with pytest.raises(InputError, match="outcome has a few values"):
        read(table("outcome", ["paid"] * 500 + ["refunded"]))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            table("rating", "AB"),
            {},
            'what "A", "B" in rating is worth.* --labels A=NUMBER,B=NUMBER',
        ),
        (table("rating", "12"), {"labels": "1=1"}, 'what "2" in rating is worth'),
        (table("rating", "AB"), {"labels": "A=best"}, '"A" needs a number'),
        (table("rating", ["6/5", *["4/5"] * 20]), {}, 'line 2: rating "6/5" is not a number'),
        (table("fraud", "03"), {}, "a high fraud counts as good; if it is bad, pass --lower-is"),
        ("buyer,seller\na,b", {"labels": "x=1"}, "--labels needs a rating"),
        ("from,reported\na,b", {}, "With --lower-is-better every row is a worst rating"),
        (table("score,out_of", ["5,5", "6,10"]), {}, "differ in out_of"),
        (table("value,contract_address", [f"5,{A}", f"6,{B}"]), {}, "differ in contract_address"),
        ("voter,author,board,dir\na,b,x,1", {}, "It could be author, board"),
        (table("rating", "y" * 450 + "x" * 50), {}, 'what "x" in rating is worth'),
        (table("tag", "xy"), {"where": "tag=z"}, 'tag is never "z"; it is "x", "y"'),
        (table("tag", "xy"), {"where": "kind=x"}, 'there is no column "kind"'),
        (table("tag", "xy"), {"where": "tag"}, "is not COLUMN=VALUE"),
        (table("tag", "xy"), {"where": ["tag=x", "buyer=a1"]}, "leaves no rows"),
        ("site,buyer,seller\nus,1,2\nde,3,2", {}, "pass --columns namespace=site, and otherwise"),
        (table("tag", "xy"), {"columns": 7}, "takes a text, a list of roles, or a mapping"),
    ],
)
def test_what_is_unclear_or_wrong_is_named(content, options, message, read):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_where_keeps_rows_and_still_sees_what_withdraws_them(read):
    events = (
        "event,agentId,clientAddress,feedbackIndex,value,tag1\nNewFeedback,b,a,1,90,starred\n"
        "NewFeedback,b,a,2,40,starred\nFeedbackRevoked,b,a,1,,\nNewFeedback,b,a,3,fast,speed"
    )
    assert rows_of(read(events, where="tag1=starred")) == [("a", "b", 40)]
    content = table("stars,year", ["5,2023", "4,2024", "1,2025"])
    for where in (["year=2023", "year=2025"], "year!=2024", {"year": [2023, 2025]}):
        assert read(content, where=where).rating.tolist() == [5, 1]


@pytest.mark.parametrize(
    ("content", "row"),
    [
        ("buyer,buyer_id,seller,seller_id,stars\nAnn,1,Alex,2,4", ("1", "2", 4)),
        ("reviewer,user_id,shop_name,shop_id,stars\nAnn,1,Alex,2,4", ("1", "2", 4)),
        ("buyer,stall_name,stall_id,stars\na,Alex,2,4", ("a", "2", 4)),
        ("buyer,x,stall,stars\na,It came in two pieces,b,4", ("a", "b", 4)),
        ("buyer,language,country,stall,stars\na,en,DE,b,4", ("a", "b", 4)),
        ("buyer,seller,seller_id,stars\na,b,,4", ("a", "b", 4)),
        ("buyer,shop_name,shop_slug,stars\na,Best Shop,best-2,4", ("a", "best-2", 4)),
        ("buyer,shop,shop_email,stars\na,b,b@example.com,4", ("a", "b", 4)),
        ("follower,followee,client\na,b,ios", ("a", "b", 1)),
        ("respondent,colleague,answer\na,b,Disagree", ("a", "b", -1)),
        ("platform,buyer,seller,stars\nios,1,2,4", ("1", "2", 4)),
    ],
)
def test_ids_are_preferred_to_names_and_to_text(content, row, read):
    assert rows_of(read(content)) == [row]


def test_ends_that_share_names_do_not_change_to_ids_alone(read):
    content = "from,to,to_id\nann,bo,2\nbo,ann,1"
    assert rows_of(read(content)) == [("ann", "bo", 1), ("bo", "ann", 1)]


def test_a_namespace_splits_numbers_and_never_addresses(read):
    content = f"site,buyer,seller\nus,{A},2\nde,{A},2"
    assert read(content, columns="namespace=site").names == [A, "de:2", "us:2"]
    assert read(f"chain,buyer,seller\n1,{A},2\n10,{A},3").names == [A, "2", "3"]
    assert read("platform,buyer,seller\nios,1,2\nweb,1,2").names == ["1", "2"]


def test_prices_in_several_currencies_are_not_compared(read):
    content = table("stars,price,currency", ["5,10,USD", "1,900,JPY"])
    assert read(content).price is None
    assert read(content, where="currency=JPY").price.tolist() == [900]
    assert "compared as they are" in read(content, columns="price=price").notes[0]


@pytest.mark.parametrize(
    "columns",
    [
        {"rater": "wer, genau", "rated": "wen", "rating": "note", "time": None},
        {"wer, genau": "rater", "wen": "rated", "note": "rating"},
        {"rater": 1, "rated": 0, "rating": 2},
        ["rated", "rater", "rating", None],
    ],
)
def test_columns_may_be_a_mapping_or_a_list(columns):
    data = pd.DataFrame({"wen": ["b"], "wer, genau": ["a"], "note": [4], "x": [9]})
    assert rows_of(read_ratings(data, columns=columns)) == [("a", "b", 4)]
