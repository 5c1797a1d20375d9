"""Read damaged files under caps on time and memory. Each must be read, or refused with a reason.

`SEED` is the first of `RUNS` seeds, and `testbed.fuzzing.damaged` makes a seed's file again.
"""

import os
import resource
import signal
import sys
import traceback
import warnings
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NoReturn

from benchmarks.limits import peak_mb
from testbed.fuzzing import damaged
from trustroot import InputError, read_ratings

CPU_SECONDS = 3
ADDRESS_SPACE = 4 << 30
MAX_MB = 4
MAX_MESSAGE = 5_000


class TooSlowError(BaseException):
    """This ends a reading that takes too long. No parser catches it."""


def _interrupt(*_: object) -> NoReturn:
    raise TooSlowError


def outcome(seed: int, path: Path) -> str:
    """Return "read", "refused" or "failed", and print the seed of a failure."""
    content, options = damaged(seed)
    path.write_bytes(content)
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            said, found = " ".join(read_ratings(path, max_mb=MAX_MB, **options).notes), "read"
    except InputError as error:
        said, found = str(error), "refused"
    except (Exception, TooSlowError) as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if "trustroot" in frame.filename][-1]
        said, found = f"{place.filename}:{place.lineno}: {error!r}", "failed"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    if found == "failed" or len(said) > MAX_MESSAGE:
        print(f"SEED={seed}: {said[:200]!a}", file=sys.stderr)
        return "failed"
    return found


def measure() -> dict[str, float]:
    first, runs = int(os.environ.get("SEED", 0)), int(os.environ.get("RUNS", 100_000))
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    signal.signal(signal.SIGPROF, _interrupt)
    with TemporaryDirectory() as folder:
        found = Counter(outcome(seed, Path(folder, "file")) for seed in range(first, first + runs))
    if found["failed"]:
        sys.exit(f"Error: {found['failed']:,} of {runs:,} files were neither read nor refused")
    return {"read": found["read"], "refused": found["refused"], "peak_mb": peak_mb()}
