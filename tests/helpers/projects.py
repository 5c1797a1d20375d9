"""A user's own Ape project, with `trustroot dev` running in its folder."""

import re
import subprocess

from tests.helpers.contracts import ROOT

PROBE = "print('on chain', Trustroot.connect().deployment.settings.epoch_length == 30)"
SCRIPT = f"from trustroot import Trustroot\n\ndef main():\n    {PROBE}\n"
TEST = """
from trustroot import Trustroot

def test_it(chain):
    assert Trustroot.connect().deployment.settings.epoch_length == 1
    assert chain.provider.name == "test"
"""


def check_beside_dev(folder, env):
    """Do what the banner and the docs say. Only the chain of `dev` has epochs of 30 blocks."""

    def said(*command, typed=""):
        pipes = {"capture_output": True, "text": True, "input": typed, "timeout": 200}
        result = subprocess.run(command, cwd=folder, env=env, **pipes)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout + result.stderr

    files = {
        "ape-config.yaml": "name: mine\n",
        "scripts/mine.py": SCRIPT,
        "scripts/busy.py": SCRIPT.replace(":\n", ":\n    import ape; ape.chain.mine()\n"),
        "tests/test_mine.py": TEST,
    }
    page = (ROOT / "docs/console.md").read_text()
    for name, line in re.findall(r"^\| `(\S+\.py)` \| `(.*?)` \|", page, re.MULTILINE):
        files[f"later/{name}"] = f"{line}\n"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)

    command = ["trustroot", "dev", "--port", "0", "--node-port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, cwd=folder, env=env, **pipes) as dev:
        try:
            banner = "".join(dev.stdout.readline() for _ in range(4))
            code = f"{re.search('`(from .*?)`', banner)[1]}\n{PROBE}\n"
            assert "on chain True" in said("ape", "console", typed=code)
            assert "on chain True" in said("ape", "run", "mine")
            assert "1 passed" in said("ape", "test")
            for elsewhere in (("mine", "--network", "ethereum:local:test"), ("busy",)):
                output = said("ape", "run", *elsewhere)
                assert "on chain False" in output
                assert "not on that of `trustroot dev`" in output

            for name in ("ape_console_extras.py", "scripts/deploy.py"):
                (folder / "later" / name).rename(folder / name)
            assert "on chain True" in said("ape", "console", "--code", PROBE)
            assert "Already deployed on dev-local" in said("ape", "run", "deploy")
        finally:
            dev.terminate()
