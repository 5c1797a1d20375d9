"""Running the product as a user does."""

import os
import subprocess
import sys
from pathlib import Path

BIN = Path(sys.executable).parent


def environment(**extra):
    inherited = {key: value for key, value in os.environ.items() if key != "APE_FOUNDRY_HOST"}
    return inherited | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"} | extra


def run(program, *args, env=None, **options):
    command = [BIN / program, *map(str, args)]
    env = environment(**env or {})
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=400, **options)


def assert_refused(result, message):
    assert result.returncode != 0
    assert message in result.stderr
    assert "Traceback" not in result.stdout + result.stderr
