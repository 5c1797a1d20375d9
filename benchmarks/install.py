"""Time a first `make demo`, in a fresh copy and with empty caches, by uv and by pip alone."""

import os
import shutil
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]


def first_demo(installer: str) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        copy = Path(folder, "trustroot")
        for name in subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
        paths = (path for path in os.get_exec_path() if not Path(path).is_relative_to(ROOT))
        hidden = {"MAKEFLAGS", "PYTHONDONTWRITEBYTECODE", "PYTHONPATH", "VIRTUAL_ENV"}
        env = {name: value for name, value in os.environ.items() if name not in hidden}
        env["PATH"] = os.pathsep.join(paths)
        env |= {
            name: f"{folder}/{name}"
            for name in ("PIP_CACHE_DIR", "UV_CACHE_DIR", "npm_config_cache")
        }

        started, seconds = time.perf_counter(), {}
        for target, name in (("anvil", "install"), ("demo", "first_demo")):
            command = ["make", target, f"INSTALLER={installer}"]
            subprocess.run(command, cwd=copy, env=env, check=True, capture_output=True)
            seconds[f"{installer}_{name}_seconds"] = time.perf_counter() - started
        return seconds


def measure() -> dict[str, float]:
    figures = first_demo("uv") | first_demo("pip")
    return figures | {
        "uv_over_pip": figures["uv_first_demo_seconds"] / figures["pip_first_demo_seconds"]
    }
