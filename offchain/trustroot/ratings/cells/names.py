"""This module tells what a column's name says about its role."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import islice

from trustroot.ratings.cells.table import MAX_COLUMNS, SAMPLE_CHARACTERS

ROLES = ("rater", "rated", "rating", "time")
ACCOUNT_ROLES = ROLES[:2]
QUALIFIERS = ("revoked", "expires", "decimals", "namespace")
"""These are the roles of columns that say whether a rating counts, or what its cells mean."""

DIRECTIONS = {"directed", "undirected", "mutual", ""}
"""These are the values of Gephi's column `Type`."""

ITEMS = (
    "item movie product business asin parentasin book isbn song track artist album anime game app"
    " recipe joke hotel listing restaurant place venue article film"
)
"""These things are rated and never rate, so their ids are a separate set from the raters'."""

NAMES = {
    "rater": "rater source src from fromnode i client buyer reviewer truster trustor endorser"
    " attester attestor voter sender follower fromuser sourceuser sourcenode fromfid sourcefid"
    " followerfid issuer giver voucher ratedby reviewedby endorsedby vouchedby trustedby"
    " followedby attestedby givenby customer consumer author user fid u vertex1",
    "rated": "rated ratee targetfid targetcastfid targetcastidfid target dst dest destination to"
    " tonode j provider seller reviewee trustee endorsee recipient receiver followee followed"
    " following touser targetuser targetnode tofid followingfid followeefid vendor subject agent"
    f" {ITEMS} shop store vouchee friend peer txto vertex2",
    "rating": "myrating myscore yourrating rating score value v weight w stars starrating overall"
    " trust feedback vote vot sign work amount tokenvalue quantity tokenamount reviewscore"
    " reviewrating bookrating rate",
    "time": "time timestamp ts t date datetime unixtime createdat created ratedat when"
    " unixtimestamp unixreviewtime reviewtime reviewdate timecreated blocktimestamp blocktime"
    " evtblocktime timestampcreated createdtime createdon datecreated createddate",
    "price": "price dealprice pricepaid amountpaid",
    "revoked": "revoked isrevoked revocationtime revokedat revokedtime revocationdate deleted"
    " revokedon revokeddate isdeleted deletedat deletedon isremoved removedat iserror expired"
    " isexpired archived isarchived archivedat",
    "expires": "expirationtime expirationdate expiration expiresat expires expiry expirytime"
    " expirydate validuntil",
    "decimals": "valuedecimals decimals tokendecimal tokendecimals",
    "namespace": "namespace chain chainid chainname blockchain network networkid registry",
}
"""These are the usual names for each role, with the likeliest first."""

_PLACES = {
    role: {name: place for place, name in enumerate(names.split())} for role, names in NAMES.items()
}
_SUFFIXES: dict[str, tuple[str, ...]] = dict.fromkeys(
    ACCOUNT_ROLES, ("id", "address", "addr", "account", "hash", "wallet", "name")
)
_SUFFIXES |= dict.fromkeys(["time", "expires"], ("utc", "ms"))
_SUFFIXES["price"] = ("usd", "eur", "gbp", "eth", "usdc")
_EITHER_ROLE = {"user", "author"}
_SOURCES, _TARGETS = {"source", "src"}, {"target", "dst", "dest", "destination"}
_ROW_ID = re.compile(
    r"(unnamed\d*|index|idx|level0|indexlevel0|no|nr|row(num(ber)?)?|key|u?uid|"
    r"(review|rating|feedback|edge|link|tx|txn|transaction|order|attestation|deal|row|record|event)?"
    r"(id|hash|uid|no|number|index))?"
)
_BOOKKEEPING = re.compile(
    r"\b(ids?|uu?id|fid|key|index|idx|(no|nr|number)$|unnamed|hash|block\w*|height|slot|nonce|epoch"
    r"|round|sequence|seq|version|chain\w*|gas\w*|\w*fee|confirmations|year|month|day|type|status"
    r"|is|has|flag|flagged|revocable|verified|active|valid|public|private|mutual|spam|success"
    r"|error|errcode|lat|latitude|lon|lng|longitude|zip|code|start|end|timeset|label|tag\d?"
    r"|width|opacity|helpful\w*|useful|funny|cool|at|time|timestamp|date|\w+hash"
    r"|kind|choice|reaction|action|lang|language|locale|currency|ccy|(tx|row|log|ref|schema)u?id)\b"
)
_MEASURES = {"points", "score", "rating", "stars", "amount", "weight", "count"}
_UNIT_OR_TYPE = re.compile(r"\(.*\)|(?<=\w):(token|string|int|long|float|double)$")
_PROSE = re.compile(
    r"\b(text|comments?|title|summary|body|description|reason|message|content|memo|notes?|ur[il])\b"
)
_CURRENCY = (
    r"currency(code)?|ccy|symbol|mint|(payment)?(token|asset|coin|contract)(symbol|name|address)?"
)
_KINDS = r"tag[12]?|metric|unit|criterion|schema(u?id)?"
_TOP_OF_SCALE = r"outof|(max|best)(imum)?(score|rating|points|stars)"
_ATTRIBUTE = re.compile(
    r"\b(lang|language|locale|country|city|region|continent|currency|token|symbol|asset|coin|unit"
    r"|chain|network|platform|site|marketplace|device|browser|channel|source|category|genre|gender"
    r"|method|function|direction|tag\d?|colou?r|size|brand|department|role|tier|plan|weekday"
    r"|revocable|verified|mutual|new|public|private)\b"
)
_VERDICT = re.compile(
    r"\b(type|kind|status|state|outcome|result|verdict|sentiment|opinion|polarity|reaction|action"
    r"|label|grade|choice|sign|vote|relation|relationship|decision|is|was|flag|flagged|success|spam)\b"
)
_ID_WORD = r"u?u?id|key|address|addr|wallet|email|slug"
_OWN_ID = re.compile(rf"\w*id|(\w+ )?({_ID_WORD})")
"""This matches the name of an object's own id, such as "id", "steamid" or "primary address"."""
_MAX_DOTS = 10
_OWN_NAME = r"(display|user|full|screen)?name|title|handle"


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """Split a name such as "Value_IN(ETH)", "clientAddress" or "agent.id" into lower-case words.

    A unit in brackets, or a type as in "rating:float", is left out.
    """
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _UNIT_OR_TYPE.sub("", name[:SAMPLE_CHARACTERS]))
    return tuple(re.findall(r"[^\W_]+", name.casefold()))


def plain(name: str) -> str:
    """Return a name's words joined together, such as "clientaddress" for "Client Address"."""
    return "".join(words(name))


def recognised(header: Sequence[str]) -> dict[str, int]:
    """Return the likeliest column for each role that some name in the header suggests."""
    ranks = {role: [_rank(name, role) for name in header] for role in NAMES}
    found = {
        role: min((rank, place) for place, rank in enumerate(ranked) if rank)[1]
        for role, ranked in ranks.items()
        if any(ranked)
    }
    names = [plain(name) for name in header]
    # With no target beside it, "source" is more likely where a row came from.
    raters = [(r, p) for p, r in enumerate(ranks["rater"]) if r and names[p] not in _SOURCES]
    if raters and "rated" in found and stem(header[found["rated"]], "rated") not in _TARGETS:
        found["rater"] = min(raters)[1]
    if "rated" in found:  # A "follower" goes with a "followee", whatever else could rate.
        start = names[found["rated"]][:5]
        same_prefix = [(rank, place) for rank, place in raters if names[place][:5] == start]
        found |= (
            {"rater": min(same_prefix)[1]}
            if same_prefix and min(same_prefix)[1] != found["rated"]
            else {}
        )
    kinds = {role: stem(header[place], role) for role, place in found.items()}
    users = [place for _, place in sorted(raters) if stem(header[place], "rater") == "user"]
    if users and kinds["rater"] == "author" and kinds.get("rated") in ITEMS.split():
        found["rater"] = users[0]  # The author is the item's.
    if "u" in names and "i" in names and "rated" not in found:  # A user and an item.
        found |= {"rater": names.index("u"), "rated": names.index("i")}
    if "u" in names and "v" in names and "rated" not in found:  # An edge list's u, v and w.
        others = [(rank, p) for p, rank in enumerate(ranks["rating"]) if rank and names[p] != "v"]
        found = {role: place for role, place in found.items() if role != "rating"}
        found |= {"rated": names.index("v")} | ({"rating": min(others)[1]} if others else {})
    return found


def places_of(header: Sequence[str], role: str) -> list[int]:
    """Return the places of all the columns whose names fit a role."""
    return [place for place, name in enumerate(header) if _rank(name, role)]


def names_both_accounts(header: Iterable[str]) -> bool:
    """Tell whether a header names both a rater and a rated account."""
    return {"rater", "rated"} <= recognised(list(islice(header, MAX_COLUMNS + 1))).keys()


def stem(name: str, role: str) -> str | None:
    """Return the entry of `NAMES` that a name matches, such as "movie" for "movieId", or None."""
    return NAMES[role].split()[rank[1]] if (rank := _rank(name, role)) else None


def starts_with_role(name: str, role: str) -> bool:
    """Tell whether a name begins by saying this role, as "source_subreddit" and "toAgent" do."""
    starts = _SOURCES | {"from"} if role == "rater" else _TARGETS | {"to", "tgt"}
    return not starts.isdisjoint(words(name)[:1])


def may_be_rated(name: str, rater: str) -> bool:
    """Tell whether a column could hold the rated account, given the name of the rater's column.

    A "user" or an "author" is usually the rater, but not beside a "voter" or a "rated_by".
    """
    return stem(name, "rater") in _EITHER_ROLE and stem(rater, "rater") not in _EITHER_ROLE


def may_be_row_id(name: str) -> bool:
    return bool(_ROW_ID.fullmatch(plain(name)))


def is_bookkeeping(name: str) -> bool:
    """Tell whether a name is that of an id, index, block number, flag or the like, not a rating."""
    return may_be_row_id(name) or bool(_BOOKKEEPING.search(" ".join(words(name))))


def is_amount(name: str) -> bool:
    return bool(re.search("amount|quantity|qty|total|cost|paid|price|tokenvalue", plain(name)))


def may_be_amount(name: str) -> bool:
    """Tell whether a column of ratings may count money or tokens, as one named "stars" does not."""
    return is_amount(name) or stem(name, "rating") in {None, "value"}


def names_currency(name: str) -> bool:
    """Tell whether a name ends with its currency, as "amount_usd" does.

    The values of such a column can be compared, whatever was paid with.
    """
    return not set(_SUFFIXES["price"]).isdisjoint(words(name)[-1:])


def is_unit(name: str) -> bool:
    """Tell whether each value of a column such as "tag1" or "token" may have a scale of its own."""
    is_kind = re.fullmatch(_KINDS, plain(name.rpartition(".")[2]))
    return bool(is_kind) or is_currency(name) or is_top_of_scale(name)


def is_top_of_scale(name: str) -> bool:
    """Tell whether a column holds the best possible rating, as "out_of" or "max_score" does."""
    return bool(re.fullmatch(_TOP_OF_SCALE, plain(name)))


def is_currency(name: str) -> bool:
    return bool(re.fullmatch(_CURRENCY, plain(name.rpartition(".")[2])))


def is_attribute(name: str) -> bool:
    """Tell whether a column describes a row, as "country" does, and so seldom holds an account."""
    if words(name)[1:] and any(
        starts_with_role(name, account_role) for account_role in ACCOUNT_ROLES
    ):
        return False
    return bool(_ATTRIBUTE.search(" ".join(words(name)))) or is_unit(name)


def is_verdict_name(name: str) -> bool:
    """Tell whether a name suggests a verdict, as "outcome", "reaction_type" or "is_disputed" do."""
    return bool(_VERDICT.search(" ".join(words(name))))


def is_id(name: str) -> bool:
    return bool(re.search(rf"({_ID_WORD})$", plain(name))) and not is_amount(name)


def owner(name: str) -> str:
    """Return whom a column names: "shop" for "shop_id", "shopName" and "shop.primaryAddress"."""
    *path, own = name.split(".")
    if path and (_OWN_ID.fullmatch(" ".join(words(own))) or re.fullmatch(_OWN_NAME, plain(own))):
        return plain(path[-1])
    named = re.fullmatch(rf"(.+?)({_ID_WORD}|{_OWN_NAME})", plain(own))
    return named[1] if named else plain(own)


def is_about(name: str, account: str) -> bool:
    """Tell whether a column describes an `owner`, as "shop.city" and "shop_level" do "shop"."""
    *path, own = name.split(".")
    return account in map(plain, path) or (len(account) > 2 and words(own)[:-1] == (account,))


def may_be_measure(name: str) -> bool:
    """Tell whether a name suggests a quantity, as "points_given" does but "rating_user_id" not."""
    return not _MEASURES.isdisjoint(words(name)) and words(name)[-1] not in {"id", "user", "by"}


def may_be_account(name: str) -> bool:
    """Tell whether a name could be an account's, like "shop_id" or "a", but not "block_number"."""
    rest = " ".join(word for word in words(name) if word not in {"id", "fid", "key"})
    return not (_BOOKKEEPING.search(rest) or _PROSE.search(rest))


@lru_cache(maxsize=16_384)
def _rank(name: str, role: str) -> tuple[int, int, int] | None:
    """Return how well a name fits a role, or None if it does not. A smaller rank is better.

    Names rank by their depth of nesting, then by their order in `NAMES`, and then by suffix.
    """
    if role == "price" and is_bookkeeping(name):  # Such as `gas.price`.
        return None
    path = name.rsplit(".", _MAX_DOTS)
    for depth in range(len(path)):
        rest = plain(".".join(path[depth:]))
        for order, suffix in enumerate(("", *_SUFFIXES.get(role, ()))):
            bare = rest.removesuffix(suffix)
            is_clear = not suffix or (len(bare) > 1 and bare != rest)
            if is_clear and bare in _PLACES[role] and not (depth and len(bare) == 1):
                return depth, _PLACES[role][bare], order
        if any(
            (parent := plain(path[depth])) in _PLACES[account_role]
            for account_role in ACCOUNT_ROLES
        ):
            is_own_id = depth == len(path) - 2 and _OWN_ID.fullmatch(" ".join(words(path[-1])))
            if is_own_id and role in ACCOUNT_ROLES and parent in _PLACES[role]:
                return depth, _PLACES[role][parent], len(_SUFFIXES[role]) + 1
            break  # What lies within an account, such as `seller.rating`, is about that account.
    return None
