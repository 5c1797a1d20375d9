"""The page never looks better than the facts, and a visitor can find the way around it."""

import re
from itertools import pairwise, permutations

import pytest
import requests
from playwright.sync_api import expect

from testbed.server import serving
from tests.helpers.browser import caught_up, drawn, press, visit

pytestmark = pytest.mark.long

GREEN = ".low, .good"


@pytest.fixture
def trusted(trust, crowd, application, seller):
    """The seller has a low risk."""
    raters = [crowd.address(str(n)) for n in range(30)]
    trust.rate_batch([(rater, seller, 1, 1) for rater in raters], sender=application)


def test_open_pages_follow_an_expulsion(page, site, trusted, trust, moderator, seller):
    other = page.context.browser.new_page()
    page.goto(f"{site.site}/#/account?id={seller}")
    other.goto(f"{site.site}/#/members")
    verdict, rows = page.get_by_label("Verdict"), other.get_by_role("row")
    expect(verdict).to_contain_text("Low risk")
    expect(rows.nth(1)).to_contain_text("Seller")
    verdict.get_by_text("Who moves this score").click()

    trust.vouches.expel(seller, "fraud", sender=moderator)
    expect(verdict.get_by_role("heading")).to_have_text("Expelled")
    expect(verdict.locator("details")).to_have_attribute("open", "")
    expect(rows.filter(has_text="Seller")).to_have_count(0)
    visit(other, "Next")
    expect(rows.last).to_contain_text(re.compile("Seller.*expelled"))
    expect(rows.last.locator(GREEN)).to_have_count(0)


def test_profile_shows_volume_and_the_complaints_since_the_last_root(
    page, site, trust, commit, owner, application, client, seller
):
    trust.set_priced(application, sender=owner)
    trust.rate_batch([(client, seller, 1, 1, 200), (client, seller, 2, 0, 3)], sender=application)
    commit(trust)
    trust.rate(client, seller, 3, 0, 40, sender=application)
    page.goto(f"{site.site}/#/account?id={seller}")
    for words in (
        "Volume: 200.",
        "Recent complaints: 1 bad rating of deals worth 40 ",
        "2 bad ratings of deals worth 43",
    ):
        expect(page.get_by_label("Verdict")).to_contain_text(words)


def test_proof_is_green_only_for_the_shown_numbers_under_the_latest_root(
    page, wallet, site, trusted, trust, commit, moderator, seller
):
    commit(trust)
    caught_up(page, trust)
    url = f"{site.site}/api/accounts/{seller.address}"
    flattering = requests.get(url, timeout=30).json()
    trust.vouches.expel(seller, "fraud", sender=moderator)
    commit(trust)
    caught_up(page, trust)
    true = requests.get(url, timeout=30).json()
    proof = page.get_by_label("Proof", exact=True)

    def check(profile):
        page.route("**/api/accounts/0x*", lambda route: route.fulfill(json=profile))
        page.evaluate(f"location.hash = '#/account?id={seller}'")
        press(page, "Check the proof")

    for profile, words in [
        (flattering, "These numbers are out of date"),
        (flattering | {"proven_epoch": 2}, "not under the chain's root"),
        (true | {"proven": true["proven"] | {"risk": 0.0001}}, "not under the chain's root"),
        (true | {"proven": true["proven"] | {"impact": 9}}, "not under the chain's root"),
        (
            true | {"proven_facts": true["proven_facts"] | {"expelled": False}},
            "not under the chain's root",
        ),
        (true | {"expelled": False}, "a better verdict than the proven one"),
    ]:
        check(profile)
        expect(proof).to_contain_text(words)
        expect(proof.locator(GREEN)).to_have_count(0)
        visit(page, "Overview")
    check(true)
    expect(proof.locator(GREEN)).to_contain_text("Your wallet's node confirms")


def test_only_trees_that_are_kept_have_links(page, site, trust, commit):
    for _ in range(13):
        commit(trust)
    page.goto(f"{site.site}/#/epochs?page=2")
    expect(page.get_by_text("trustroot audit")).to_be_visible()
    expect(page.get_by_role("row")).to_have_count(4)
    links = page.get_by_role("link", name="tree.json")
    expect(links).to_have_count(2)
    for link in links.all():
        assert requests.get(f"{site.site}/{link.get_attribute('href')}", timeout=30).ok


@pytest.fixture(scope="module")
def rings_site(tmp_path_factory):
    """A chain of 200 honest accounts, a popular shop, and twelve rings."""
    honest = [f"h{n}" for n in range(200)]
    rows = [(a, b, 1) for a, b in pairwise(honest)] + [(a, "Zoë's shop", 1) for a in honest[:40]]
    rows += [("h0", "h9", 0.98), *[("h0", "h5", 1)] * 9, ("h0", "h5", 0.03), ("h1", "h5", 1)]
    for ring in range(12):
        rows += [(a, b, 1) for a, b in permutations([f"r{ring}-{n}" for n in range(8)], 2)] * 3
    path = tmp_path_factory.mktemp("rings") / "ratings.csv"
    path.write_text("rater,rated,rating\n" + "".join(f"{a},{b},{value}\n" for a, b, value in rows))
    with serving(path) as url:
        yield url


def test_every_ring_is_marked_left_out_of_the_picks_and_has_a_page(page, rings_site):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{rings_site}/#/pick?truster=h0")
    expect(page.get_by_role("row")).to_have_count(11)
    expect(page.get_by_role("row").filter(has_text=re.compile(r"^(r\d+-|h5\D)"))).to_have_count(0)
    expect(page.get_by_role("columnheader", name="For anyone")).to_be_visible()

    page.goto(f"{rings_site}/#/members?search=r11-")
    expect(page.get_by_role("link", name="suspected ring")).to_have_count(8)
    expect(page.locator("main").locator(GREEN)).to_have_count(0)
    visit(page, "r11-0")
    expect(page.get_by_label("Verdict").get_by_role("heading")).to_contain_text(
        "but in a suspected ring"
    )
    visit(page, "a group that mostly praises itself")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Suspected ring")
    expect(page.get_by_role("link", name="r11-7")).to_be_visible()

    visit(page, "Warnings", "Next", "Next", "The page of group 12")
    expect(page.get_by_role("heading", level=1)).to_have_text("Suspected ring 12")


def test_page_is_busy_until_the_next_rings_have_replaced_the_last(page, rings_site):
    page.goto(f"{rings_site}/#/warnings")
    drawn(page)
    page.route("**/api/rings?*", lambda route: None)  # The answer is held back.
    with page.expect_request("**/api/rings?*page=2*"):
        visit(page, "Next")
    expect(page.get_by_text("Page 1 of 3")).to_be_visible()
    assert page.locator("main").get_attribute("aria-busy") == "true"

    page.unroute("**/api/rings?*")
    drawn(page)
    assert page.get_by_text("Page 2 of 3").is_visible()


def test_back_reload_and_paging_keep_the_place(page, rings_site):
    def scrolled_to(place):
        page.wait_for_function("(place) => Math.abs(scrollY - place) < 2", arg=place)

    page.set_viewport_size({"width": 800, "height": 400})
    page.goto(f"{rings_site}/#/members?sort=riskiest")
    following = page.get_by_role("link", name="Next")
    following.focus()
    for number in (2, 3):
        page.keyboard.press("Enter")
        expect(page.get_by_text(f"Page {number} of")).to_be_visible()
    expect(following).to_be_focused()
    place = page.evaluate("scrollY")
    assert place > 400
    page.get_by_role("row").last.get_by_role("link").first.click()
    expect(page.get_by_label("Verdict")).to_be_visible()
    scrolled_to(0)
    for step in (page.go_back, page.reload):
        step()
        expect(page.get_by_text("Page 3 of")).to_be_visible()
        expect(page.get_by_label("Sort by")).to_have_value("riskiest")
        scrolled_to(place)

    page.get_by_label("Search by name").fill("ZOES")
    press(page, "Search")
    expect(page.get_by_text("No account matches")).to_be_visible()
    page.get_by_label("Search by name").fill("ZOE'S")
    press(page, "Search")
    visit(page, "Zoë's shop", "All ratings", "Older")
    drawn(page)
    page.reload()
    expect(page.get_by_text("Page 2 of 4")).to_be_visible()
    expect(page.get_by_role("link", name="All ratings")).to_have_attribute("aria-current", "true")


def test_errors_offer_a_way_on_and_clear_with_their_cause(page, site, trust, cheat):
    page.goto(f"{site.site}/#/account?id={cheat}")
    expect(page.get_by_text("has no record here")).to_be_visible()
    expect(page.get_by_label("Look someone up")).to_have_value(cheat.address)
    trust.endorsements.join("Åsa", sender=cheat)
    expect(page.get_by_role("heading", level=1)).to_have_text("Åsa")

    page.goto(f"{site.site}/#/nowhere")
    page.route("**/api/accounts?*", lambda route: route.fulfill(status=503, json={}))
    page.get_by_label("Look someone up").fill(f"{cheat.address[:6]}…{cheat.address[-4:]}")
    press(page, "Search")
    expect(page.get_by_text("The server answered 503.")).to_be_visible()
    page.unroute("**/api/accounts?*")
    expect(page.get_by_role("row")).to_have_count(2)
    expect(page.get_by_role("link", name="Åsa")).to_be_visible()
