"""Measure the most memory that reading takes in each format, as a multiple of `--max-mb`."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from testbed.unfolding import SHAPES, content_of
from trustroot import InputError, read_ratings
from trustroot.kernels.compiled import compiled

MAX_MB = int(os.environ.get("MAX_MB", 16))


def is_too_large(path: Path, max_mb: int) -> bool:
    """Read a file, and tell whether the limit stopped it."""
    try:
        read_ratings(path, max_mb=max_mb, skip_bad_rows=True)
    except InputError as error:
        return "unpacks to more than" in str(error)
    return False


def most_in_one_mb(shape: str, path: Path) -> int:
    """Return the largest size that is not refused, to within an eighth."""

    def fits(size: int) -> bool:
        path.write_bytes(content_of(shape, size))
        return not is_too_large(path, 1)

    size = 16
    while fits(2 * size):
        size *= 2
    for step in (size // 2, size // 4, size // 8):
        size += step * fits(size + step)
    return size


def peak_mb() -> float:
    """Return the most memory that this process has held."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024


def read_alone(small: Path, *large: Path) -> dict[str, float]:
    """Measure some files, above a base of the compiler and a small file of the same format."""
    compiled(_nothing)()
    is_too_large(small, MAX_MB)
    base = peak_mb()
    refused = [is_too_large(path, MAX_MB) for path in large]
    return {"base": base, "multiple": (peak_mb() - base) / MAX_MB, "refused": sum(refused)}


def _nothing() -> int:
    return 0


def measure() -> dict[str, float]:
    """Read each shape just within the limit, and at twice that. `SHAPES=json` picks some."""
    figures = {"base_mb": 0.0}
    with TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("small", "within", "beyond")]
        for shape in (name for name in SHAPES if name.startswith(os.environ.get("SHAPES", ""))):
            most = most_in_one_mb(shape, paths[0]) * MAX_MB
            for path, size in zip(paths, (2, most, 2 * most), strict=True):
                path.write_bytes(content_of(shape, size))
            found = json.loads(subprocess.check_output([sys.executable, "-m", __name__, *paths]))
            if found["refused"] != 1:
                raise AssertionError(f"{shape}: {found['refused']} of its two files are refused")
            print(f"{shape}: {found['multiple']:.1f}", file=sys.stderr)
            name = f"{shape.partition('_')[0]}_multiple"
            figures[name] = max(figures.get(name, 0), found["multiple"])
            figures["base_mb"] = max(figures["base_mb"], found["base"])
    return figures


if __name__ == "__main__":
    print(json.dumps(read_alone(*map(Path, sys.argv[1:]))))
