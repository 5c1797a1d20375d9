"""This module runs a real `trustroot serve` process."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def serving(*args: str | Path, node: str = "") -> Iterator[str]:
    """Yield the server's address."""
    command = [Path(sys.executable).with_name("trustroot"), "serve", "--port", "0", *args]
    if node:
        command += ["--network", "ethereum:local:node"]
    env = os.environ | {"WEB3_PROVIDER_URI": node}
    with subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as server:
        try:
            output = ""
            for line in server.stderr or ():
                output += line
                if found := re.search(r"is at (http://\S+)\. ", line):
                    yield found[1]
                    return
            raise AssertionError(f"the server did not start: {output}")
        finally:
            server.kill()
