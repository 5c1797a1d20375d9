import pytest

RECORD = "deployments/ethereum-local.json"


@pytest.fixture
def command(on_chain, tmp_path):
    def command(trust, *args, fails=None):
        trust.deployment.save(tmp_path / RECORD)
        (tmp_path / RECORD).with_suffix(".sqlite").unlink(missing_ok=True)
        result = on_chain(*args)
        assert result.exit_code == (1 if fails else 0), result.stdout + result.stderr
        assert (fails or "") in result.stderr
        return result

    return command
