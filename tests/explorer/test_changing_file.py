"""A file that is served while it changes."""

import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from testbed.server import serving
from trustroot import read_ratings
from trustroot.explorer.unproven.changing import MAX_POSTPONEMENTS, ChangingFile
from trustroot.explorer.unproven.file import FileExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.scoring.options import Options

ROWS = "from,to,rating\nann,bo,5\nbo,ann,-5\n"


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "ratings.csv").write_text(ROWS)
    return path


@pytest.fixture
def changing(path):
    return ChangingFile(path, lambda origin: FileExplorer(read_ratings(path), Options(), origin))


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def test_file_is_read_once_it_rests_or_has_kept_changing_for_long(path, changing):
    first = changing.current
    changing.refresh()
    append(path, "ann,c")
    changing.refresh()
    assert changing.current is first
    append(path, "y,5\n")
    changing.refresh()
    changing.refresh()
    assert list(changing.current.state.ids) == ["ann", "bo", "cy"]
    for number in range(MAX_POSTPONEMENTS):
        append(path, f"ann,new{number},5\n")
        changing.refresh()
    assert changing.current.health().accounts == 3 + MAX_POSTPONEMENTS


@pytest.mark.parametrize("spoil", [lambda p: append(p, "ann,cy,five\n"), lambda p: p.unlink()])
def test_unreadable_file_keeps_its_old_scores_but_allows_no_payment(spoil, path, changing):
    http = TestClient(create_app(changing))

    def statuses():
        changing.refresh()
        changing.refresh()
        routes = "accounts/bo", "health?check=true", "check?account=bo&price=1"
        return [http.get(f"/api/{route}").status_code for route in routes]

    spoil(path)
    assert statuses() == [200, 503, 503]
    path.write_text(ROWS)
    assert statuses() == [200, 200, 200]


def test_row_that_spoils_the_prices_does_not_lift_the_limit(path):
    path.write_text("from,to,rating,price\nann,bo,5,$10\nbo,ann,-5,$10\n")
    changing = ChangingFile(path, lambda at: FileExplorer(read_ratings(path), Options(), at))
    append(path, "ann,cy,5,€3\n")
    changing.refresh()
    changing.refresh()
    assert changing.current.has_prices
    assert not changing.current.health().is_current


@pytest.mark.long
def test_open_page_follows_the_file(page, path):
    with serving(path) as url:
        page.goto(f"{url}/#/account?id=agent:6")
        expect(page.get_by_text("no such account")).to_be_visible()
        append(path, "ann,agent:6,5\n")
        expect(page.get_by_role("heading", level=1)).to_have_text("agent:6")
        append(path, "ann,cy,five\n")
        expect(page.get_by_text("The file has changed, and cannot be read")).to_be_visible()
