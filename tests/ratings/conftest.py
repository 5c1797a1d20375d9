import pytest

from trustroot import read_ratings
from trustroot.support.spelling import as_flags


@pytest.fixture(autouse=True)
def flags():
    """Messages are compared as the command line shows them."""
    with as_flags():
        yield


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "ratings.csv"  # A file's name says nothing about its format.
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content, **options: read_ratings(write(content), **options)
