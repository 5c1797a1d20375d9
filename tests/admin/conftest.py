import json

import pytest


@pytest.fixture
def admin(trust, on_chain, tmp_path):
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")

    def admin(*args, fails=None):
        result = on_chain("admin", *(getattr(arg, "address", arg) for arg in args))
        assert result.exit_code == (1 if fails else 0), result.stdout + result.stderr
        assert (fails or "") in result.stderr
        return result.stdout

    admin.powers = lambda: json.loads(admin("show", "--format", "json"))
    return admin
