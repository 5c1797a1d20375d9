import pytest

from tests.helpers.contracts import ROOT
from trustroot import InputError, Settings
from trustroot.deployment.preview import differences
from trustroot.deployment.settings import GasSettings


def test_durations_follow_the_block_time():
    assert Settings().window == 7200
    assert Settings(block_time=2, window="1h", epoch_length=50).window == 1800
    assert Settings(decay_period="off").decay_period == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alpha = 1.5", "alpha: Input should be less"),
        ("alfa = 0.1", "alfa: Extra inputs"),
        ("window = 'soon'", "window: 'soon' is not a duration"),
        ("window = 0", "window: Input should be greater"),
        ("block_time = 0", "block_time must be"),
        ("cooperative = 0.4", "uncooperative must be below"),
        ("beta = 21", "alpha times beta"),
        ("floor = 0.6", "floor must be at most"),
        ("alpha =", "line 1"),
    ],
)
def test_bad_settings_name_their_fault(text, message, tmp_path):
    (tmp_path / "settings.toml").write_text(text + "\n")
    with pytest.raises(InputError, match=message):
        Settings.load(tmp_path / "settings.toml")


def test_the_shipped_settings_file_holds_the_defaults_and_the_shipped_risk():
    assert Settings.load(ROOT / "settings.toml") == Settings(risk=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp1251"])
def test_file_is_read_in_any_encoding(encoding, tmp_path):
    comment = "Правила" if encoding == "cp1251" else "Größe"
    (tmp_path / "s.toml").write_bytes(f"# {comment}\r\nrounds = 7\r\n".encode(encoding))
    assert Settings.load(tmp_path / "s.toml").rounds == 7


def test_commented_gas_lines_of_the_shipped_settings_are_the_usual_terms(tmp_path):
    text = (ROOT / "settings.toml").read_text().replace("# gas.", "gas.")
    (tmp_path / "s.toml").write_text(text)
    assert Settings.load(tmp_path / "s.toml").gas == GasSettings.usual()


def test_seconds_and_the_steward_differ_only_if_they_mean_something_else():
    owner, other = "0x" + "11" * 20, "0x" + "22" * 20
    deployed = Settings.of(owner=owner, window="1h")
    assert differences(deployed, Settings.of(owner=owner, steward=owner, window="60m")) == []
    changed = Settings.of(owner=owner, steward=other, window=300, rules_notice=5)
    assert sorted(differences(deployed, changed)) == [
        ("rules_notice", "50,400 blocks and 604,800 s", "5 blocks"),
        ("steward", "not set", other),
        ("window", "300 blocks and 3,600 s", "300 blocks"),
    ]
    assert differences(deployed, changed, has_rulebooks=False) == []
