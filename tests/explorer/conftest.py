import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from testbed.proxy import faulty
from testbed.server import serving
from tests.helpers.browser import (
    Wallet,
    opened_page,
    press,
)


@pytest.fixture
def page():
    with opened_page() as page:
        faults, asked = [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "console", lambda line: "Content Security" in line.text and faults.append(line.text)
        )
        page.on("request", lambda request: asked.append(request.url))
        yield page
        assert not faults
        assert len({url.split("/")[2] for url in asked}) == 1


@pytest.fixture
def flags():
    return []


@pytest.fixture
def site(trust, seller, flags, crowd, tmp_path):
    trust.endorsements.join("Seller", sender=seller)
    crowd.wait(3)
    trust.deployment.save(tmp_path / "record.json")
    with (
        faulty(os.environ["APE_FOUNDRY_HOST"]) as provider,
        serving("--record", tmp_path / "record.json", *flags, node=provider.uri) as url,
    ):
        provider.site = url
        yield provider


@pytest.fixture
def unconnected(page, site, client):
    wallet = Wallet(client.address)
    page.expose_function("askTestWallet", wallet.ask)
    page.add_init_script(path=Path(__file__).with_name("wallet.js"))
    page.goto(site.site)
    return wallet


@pytest.fixture
def wallet(page, unconnected):
    press(page, "Connect Test Wallet")
    expect(page.locator("#wallet a")).to_be_visible()
    return unconnected
