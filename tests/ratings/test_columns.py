"""Which column gets which role, and what the other columns mean."""

import json
import re

import pandas as pd
import pyarrow as pa
import pytest

from tests.helpers.samples import DAY, rows_of
from trustroot import InputError, read_ratings

T = 1_710_000_000
A = "0x" + "a" * 40
EAS_DATA = [{"name": "score", "value": {"value": {"type": "BigNumber", "hex": "0x04"}}}]
EXPORTS = {
    "Amazon 2018": (
        "overall,vote,verified,reviewTime,reviewerID,asin,reviewerName,unixReviewTime\n"
        f'4,12,True,"03 9, 2024",a,b,Ann,{T}',
        ("a", "b", 4, T),
    ),
    "Amazon foods": (
        f"Id,ProductId,UserId,ProfileName,HelpfulnessNumerator,Score,Time\n1,b,a,Ann,3,4,{T}",
        ("a", "b", 4, T),
    ),
    "Amazon TSV": (
        "customer_id\treview_id\tproduct_id\tstar_rating\thelpful_votes\na\tR1\tb\t4\t9",
        ("a", "b", 4),
    ),
    "MovieLens": (f"userId,movieId,rating,timestamp\n1,1,4,{T}", ("user:1", "movie:1", 4, T)),
    "Etherscan CSV": (
        "Txhash,Blockno,UnixTimestamp,From,To,Value_IN(ETH),Value_OUT(ETH),TxnFee(ETH),Status\n"
        f"0x1,9,{T},a,b,0,4,0.1,\n0x2,9,{T},a,c,7,0,0.1,Error(0)",
        ("a", "b", 4, T),
    ),
    "Etherscan with units": ("Transaction Hash,From,To,Amount\n0x1,a,b,4 ETH", ("a", "b", 4)),
    "Etherscan API": (
        '{"status":"1","result":[{"blockNumber":"9","timeStamp":"1710000000","from":"a","to":"b",'
        '"value":"4000000","tokenDecimal":"6","isError":"0"},{"from":"a","to":"c","isError":"1"}]}',
        ("a", "b", 4, T),
    ),
    "Etherscan, failed": (f"From,To,Amount,Status\n{A},b,4,Success\n{A},c,7,Fail", (A, "b", 4)),
    "Dune, failed": (f"from,to,value,success\n{A},b,4,true\n{A},c,7,false", (A, "b", 4)),
    "a deal that failed": (f"from,to,rating,status\n{A},b,1,failed", (A, "b", 1)),
    "a log that was removed": ("from,to,removed\na,b,false\na,c,true", ("a", "b", 1)),
    "EAS events": (
        f"event,attester,recipient,uid\nRevoked,{A.upper().replace('X', 'x')},c,0x2\n"
        f"Attested,{A},c,0x2\nAttested,a,b,0x1\nAttested,a,b,0x3\nRevoked,a,b,0x3",
        ("a", "b", 1),
    ),
    "time zero in New York": (
        "from,to,revoked_on\na,b,1969-12-31 19:00:00-05:00\na,c,2024-01-01 00:00:00-05:00",
        ("a", "b", 1),
    ),
    "ERC-8004 events": (
        "event,args.agentId,args.clientAddress,args.feedbackIndex,args.value\n"
        "NewFeedback,b,a,1,9\nNewFeedback,b,a,2,4\nFeedbackRevoked,b,a,1,",
        ("a", "b", 4),
    ),
    "Farcaster reactions": (
        "fid,hash,target_hash,target_fid,target_url\n1,0x1,0x2,2,",
        ("1", "2", 1),
    ),
    "Farcaster, unfollowed and followed again": (
        f"type,fid,target_fid,timestamp\nMESSAGE_TYPE_LINK_ADD,1,2,{T}\n"
        f"MESSAGE_TYPE_LINK_REMOVE,1,2,{T - 1}\nMESSAGE_TYPE_LINK_ADD,1,2,{T - 2}",
        ("1", "2", 1, T),
    ),
    "Amazon 2014": ("{'reviewerID': 'a', 'asin': 'b', 'overall': 4.0}", ("a", "b", 4)),
    "RecBole": ("user_id:token\titem_id:token\trating:float\n1\t1\t4", ("user:1", "item:1", 4)),
    "u, i and r": ("u,i,r\n1,1,4", ("user:1", "item:1", 4)),
    "the rater second": ("user_id,rated_by,rating\nb,a,4", ("a", "b", 4)),
    "a user beside its reviewer": ("user_id,reviewer_id,rating\n1,2,4", ("2", "1", 4)),
    "a book's author": ("user_id,book_id,author,rating\na,b,Herbert,4", ("a", "b", 4)),
    "MyAnimeList": ("username,anime_id,my_score,score\na,b,4,7.77", ("a", "b", 4)),
    "Steam": ("app_id,is_recommended,hours,user_id\nb,false,36.3,a", ("a", "b", 0)),
    "decimals of another column": (
        "client,agent,score,value,valueDecimals\na,b,4,9,2",
        ("a", "b", 4),
    ),
    "ethereum-etl": (f"from_address,to_address,receipt_status\n{A},b,1\n{A},c,0", (A, "b", 1)),
    "SNAP's Reddit links": (
        f"TARGET_SUBREDDIT,SOURCE_SUBREDDIT,POST_ID,TIMESTAMP,LINK_SENTIMENT\nb,a,1u4n,{T},-1",
        ("a", "b", -1, T),
    ),
    "SNAP's votes": ("SRC,TGT,VOT,RES,YEA,TXT\na,b,-1,1,2013,no", ("a", "b", -1)),
    "an empty last column": ("x,y,stars,note\na,b,4,", ("a", "b", 4)),
    "a year": ("from,to,date\na,b,2024", ("a", "b", 1, 1_704_067_200)),
    "Farcaster links": (
        "id,fid,target_fid,type,created_at,deleted_at\n"
        "5,1,2,follow,2024-03-09 16:00:00+00,\n6,1,3,follow,2024-03-09 16:00:00+00,2024-04-01",
        ("1", "2", 1, T),
    ),
    "Farcaster hub": (
        '{"messages":[{"data":{"fid":1,"timestamp":100540800,"network":1,'
        '"linkBody":{"type":"follow","targetFid":2}},"hash":"0x1"}]}',
        ("1", "2", 1, T),
    ),
    "Gephi": ("Source,Target,Type,Id,Label,timeset,Weight\na,b,Directed,7,,,4", ("a", "b", 4)),
    "EAS": (
        json.dumps(
            [
                {"attester": "a", "recipient": to, "decodedDataJson": json.dumps(EAS_DATA)}
                | {"revocationTime": revoked, "expirationTime": expiry, "revocable": True}
                for to, revoked, expiry in [("b", 0, 2**64 - 1), ("c", T, 0), ("d", 0, T)]
            ]
        ),
        ("a", "b", 4),
    ),
    "ERC-8004": (
        "feedbackIndex,feedbackHash,agentId,clientAddress,value,valueDecimals\n3,0x9,b,a,400,2",
        ("a", "b", 4),
    ),
    "an account's own rating": (
        '{"buyer": {"id": "a"}, "seller": {"rating": 5, "id": "b"}, "stars": 4}',
        ("a", "b", 4),
    ),
    "the source of a row": ("source,from,to\nweb,a,b", ("a", "b", 1)),
    "an empty score": ("from,to,score,value\na,b,,4", ("a", "b", 4)),
    "one unknown number": ("from,to,log_index,is_new,points\na,b,7,1,4", ("a", "b", 4)),
    "a rating's id": ("from,to,rating_id,nonce,verified\na,b,7,8,1", ("a", "b", 1)),
    "a time of unknown name": (f"from,to,wann\na,b,{T}", ("a", "b", 1)),
    "one unknown end": ("order_id,buyer,comment,stall,stars\no1,a,fine,b,4", ("a", "b", 4)),
    "no header, and a time": (f"a,b,{T}", ("a", "b", 1, T)),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_export_is_read_by_its_own_names(export, read):
    content, row = EXPORTS[export]
    assert rows_of(read(content)) == [row]


@pytest.mark.parametrize(
    "content",
    [
        ",wer,wen,note\n0,a,b,4\n1,b,c,2",
        "0,a,b,4\n1,b,c,2",
        "id,id1,id2,w\nx,a,b,4\ny,b,c,2",
        ",0,1,2\n0,a,b,4\n1,b,c,2",
        "0,1,2\na,b,4\nb,c,2",
        "\ufefffrom,to,w\na,b,4\n\ufefffrom,to,w\nb,c,2",
    ],
)
def test_row_index_or_second_header_is_no_rating(content, read):
    assert rows_of(read(content)) == [("a", "b", 4), ("b", "c", 2)]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("from,to,quality,speed\na,b,4,2", "rater=from,rated=to,rating=NAME"),
        ("user,stand,stall,stars\na,Rome,b,4", "rater=user,rated=NAME"),
        ("id,seller,stars\n1,b,4\n2,c,4", "rater=NAME,rated=seller"),
        ("review_id,buyer,stars\nr1,a,4", "rater=buyer,rated=NAME"),
        ("user,author,stars\na,b,4", "rater=author,rated=NAME"),
        ("uri,voter,points given\nx:1,a,2", "rater=voter,rated=NAME"),
        ("1,a,b\n2,b,c", "rater=2,rated=3,rating=1"),
    ],
)
def test_unclear_columns_are_listed_with_the_option_to_pass(content, advice, read):
    with pytest.raises(InputError, match=f"The columns are .* --columns {advice}($|;)"):
        read(content)
    if "NAME" not in advice:
        assert read(content, columns=advice).count >= 2


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a;b;1.000\nb;c;250", 'the point in "1.000" is read as decimal'),
        ("user_id,stall_id\n1,1\n1,2", "pass --bipartite"),
        ("tag1,from,to,score\nx,a,b,1\ny,b,a,1", "differ in tag1"),
        ("a,b,1\nb,NULL,1", '"NULL" is read as an account'),
        ("0,10,20,5\n1,20,30,1", "the raters count the rows"),
        ("0,1,2\n1,0,2\n1,2,0", "may be an adjacency matrix"),
        ('a,b,1,"Great\nb,c,2,ok\nc,a,3,5" wide', "in line 1 is closed only in line 3"),
    ],
)
def test_what_could_mean_something_else_gets_a_note(content, note, read):
    assert note in " ".join(read(content).notes)


def test_summary_names_the_columns_used_and_those_left_out(read):
    ratings = read("tx,from,to,quality,speed,revoked\n0x1,a,b,4,2,no", columns="rating=speed")
    assert ratings.columns == "rater = from, rated = to, rating = speed, revoked = revoked"
    assert "columns left out: tx, quality" in ratings.notes


def test_role_can_be_declined_and_an_unknown_header_named(read):
    content = "from,to,value,revoked\na,b,4,true"
    assert rows_of(read(content, columns="rating=-,revoked=-")) == [("a", "b", 1)]
    assert rows_of(read("wer,wen\na,b", columns="rater=wen,rated=wer")) == [("b", "a", 1)]
    assert "if it is a header" in read("wer,wen\na,b").notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,revoked\na,b,perhaps\nb,a,0", 'line 2: revoked "perhaps" is neither'),
        ("from,to,expires\na,b,soon\nb,a,0", 'line 2: expires "soon" is neither'),
        ("from,to,value,decimals\na,b,1,0\nb,a,1,-1", 'line 3: decimals "-1" is not a whole'),
        ("from,to,revoked\na,b,1", "no usable ratings.*revoked"),
        ("from,to,date\na,b,2024-02-30\nb,a,2024-02-03", 'line 2: time "2024-02-30"'),
    ],
)
def test_unreadable_qualifier_or_date_is_named(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content)


def test_impossible_date_in_a_frame_is_a_bad_row():
    times = pa.array([T, 10**13], pa.timestamp("s"))
    with pytest.raises(InputError, match="row 2: time"):
        read_ratings(pa.table({"from": ["a", "b"], "to": ["b", "a"], "time": times}))


def test_kinds_with_scales_of_their_own_are_compared_only_on_request(read):
    with pytest.raises(InputError, match="differ in token_address"):
        read("token_address,from,to,value\nx,a,b,1\ny,b,a,1")
    content = "client,agent,value,tag1\na,b,90,starred\na,c,800,responseTime"
    ratings = read(content, columns="rating=value")
    assert "differ in tag1 (responseTime, starred)" in ratings.notes[0]
    assert read("client,agent,value,tag1\na,b,90,starred").scale == (0, 100)


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("1,1,5", {"bipartite": True}, [("rater:1", "rated:1", 5)]),
        ("user,item\n1,2\n2,1", {"bipartite": False}, [("1", "2", 1), ("2", "1", 1)]),
        ("a,b,2", {"undirected": True}, [("a", "b", 2), ("b", "a", 2)]),
        ("% sym unweighted\na b", {"undirected": False}, [("a", "b", 1)]),
    ],
)
def test_options_say_what_kind_of_graph_it_is(content, options, rows, read):
    assert rows_of(read(content, **options)) == rows


@pytest.mark.parametrize(
    ("days", "latest"),
    [
        ([0, 1, 2, 3, 3650], 3),  # A mistyped decade, in the past.
        ([0, 20_000, 1], 1),  # And in the future.
        ([0, 3650], 3650),
        ([0, 400, 800, 1200, 2000], 2000),
        ([20_000, 20_100, 20_200], 20_200),
    ],
)
def test_only_a_date_far_beyond_the_rest_is_moved_back(days, latest):
    rows = [(f"a{n}", "b", 1, 1_300_000_000 + day * DAY) for n, day in enumerate(days)]
    ratings = read_ratings(rows)
    assert ratings.time.max() == 1_300_000_000 + latest * DAY
    assert any("--keep-dates" in note for note in ratings.notes) == (latest != max(days))
    assert read_ratings(rows, keep_dates=True).time.max() == max(row[3] for row in rows)


@pytest.mark.parametrize("skip", [False, True])
def test_skipping_is_neither_advised_nor_done_when_most_rows_are_bad(skip, read):
    message = "Most rows are bad (2 of 3), which is too many to skip. It was read with rater = from"
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        read("from,to,feedback\na,b,great\nb,c,poor\nc,a,5", skip_bad_rows=skip)
    assert "--skip-bad-rows" not in str(refusal.value)


def test_frame_with_a_gap_in_its_ids_keeps_its_accounts():
    frame = pd.DataFrame({"from": [1, 2, None], "to": [2, 1, 1]})
    assert read_ratings(frame.to_dict("records"), skip_bad_rows=True).names == ["1", "2"]
