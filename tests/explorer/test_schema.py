import pytest

from testbed.server import serving
from tests.helpers.schemas import assert_sound

pytestmark = pytest.mark.long


def test_no_request_made_from_its_schema_breaks_the_server_of_a_file(tmp_path):
    rows = "".join(f"{n % 7},{n % 11},{n % 5 / 4},{1_700_000_000 + n}\n" for n in range(200))
    (path := tmp_path / "ratings.csv").write_text(rows)
    with serving(path) as url:
        assert_sound(f"{url}/api/openapi.json", tmp_path)
        assert_sound(f"{url}/api/openapi.json", tmp_path, account="1", truster="2")


def test_no_request_made_from_its_schema_breaks_the_server_of_a_deployment(site, seller, tmp_path):
    assert_sound(f"{site.site}/api/openapi.json", tmp_path)
    assert_sound(f"{site.site}/api/openapi.json", tmp_path, account=seller.address)
