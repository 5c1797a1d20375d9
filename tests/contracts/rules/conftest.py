import pytest

from tests.helpers.driver import Driver

WINDOW, CLOCK, NOTICE = 12, 16, 10


@pytest.fixture(scope="module")
def driver(owner, proposer, watcher, cheat, stranger, moderator, client, seller):
    """A deployment in its first epoch, whose periods are all in blocks.

    It asks for every actor, since Ape would deploy again when a test first asked for one.
    """
    driver = Driver(owner, window=WINDOW, clock=CLOCK, rules_notice=NOTICE)
    driver.call("open_epoch")
    return driver
