"""This module draws a small image of one account's risk, for other sites to show."""

import unicodedata
from xml.etree.ElementTree import Element, SubElement, tostring

from trustroot.explorer import views
from trustroot.explorer.network.verdict import percent
from trustroot.models.risk import VerdictWord
from trustroot.support.addresses import ADDRESS
from trustroot.support.text import printable

LONGEST = 24
LETTER, MARGIN, HEIGHT = 7, 7, 20
GREY, RED = "#59655f", "#b3352a"
COLOURS: dict[VerdictWord, str] = {"low": "#14705a", "moderate": "#9a6400", "caution": "#b3500f"}
COLOURS["high"] = RED


def badge(account: str, found: views.Scored | None) -> str:
    account = (found.moved_from or found.account) if found else account
    name = _shortened(f"{account[:6]}…{account[-4:]}" if ADDRESS.fullmatch(account) else account)
    # Anyone can take any pseudonym, so the address stands beside it, where it cannot be pushed out.
    parts = [(_shortened(found.pseudonym), "#18211d")] if found and found.pseudonym else []
    parts += (name, "#39443f"), _status(found)

    widths = [_columns(text) * LETTER + 2 * MARGIN for text, _ in parts]
    size = {"width": str(sum(widths)), "height": str(HEIGHT)}
    image = Element("svg", size, xmlns="http://www.w3.org/2000/svg", role="img")
    SubElement(image, "title").text = f"Trustroot: {', '.join(text for text, _ in parts)}"
    style = {"font-family": "monospace", "font-size": "11.5", "fill": "#fff", "y": "14"}
    for place, ((text, colour), width) in enumerate(zip(parts, widths, strict=True)):
        box = SubElement(image, "svg", x=str(sum(widths[:place])), width=str(width))
        SubElement(box, "rect", width="100%", height="100%", fill=colour)
        SubElement(box, "text", style | {"x": "50%", "text-anchor": "middle"}).text = text
    return tostring(image, encoding="unicode")


def _status(found: views.Scored | None) -> tuple[str, str]:
    if found and found.moved_from:
        return "account has moved away", RED
    if found is None or not found.evidence:
        words, colour = "no evidence yet", GREY
    elif found.verdict == "unknown":
        words, colour = "risk unknown", GREY
    else:
        said = "caution, risk" if found.verdict == "caution" else f"{found.verdict} risk"
        words, colour = f"{said} {percent(found.risk)}", COLOURS[found.verdict]
    if found and (found.expelled or found.flagged):
        return f"{'expelled' if found.expelled else 'flagged'}, {words}", RED
    if found and found.ring:
        return f"suspected ring, {words}", RED if colour == RED else COLOURS["caution"]
    return words, colour


def _shortened(text: str) -> str:
    text = printable(text)
    return text if len(text) <= LONGEST else f"{text[: LONGEST - 1]}…"


def _columns(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)
