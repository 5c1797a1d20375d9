"""This module recognises a damaged index, and moves it out of the way of a new one."""

from pathlib import Path

PAGE_BYTES = 4_096
_HEADER = b"SQLite format 3\0"
_APPLICATION_ID = slice(68, 72)
_TABLE_PAGE = b"\x0d"


def is_index(path: Path, application_id: int, owner: str) -> bool:
    """Tell from its bytes whether a file that SQLite cannot read was an index."""
    try:
        with path.open("rb") as file:
            first, second = file.read(PAGE_BYTES), file.read(PAGE_BYTES)
    except OSError:
        return False
    if first.startswith(_HEADER):
        return int.from_bytes(first[_APPLICATION_ID]) == application_id
    # The second page is the table `about`, which names the deployment.
    return second.startswith(_TABLE_PAGE) and owner.encode() in second


def move_aside(path: Path) -> Path:
    """Rename a closed index, and return its new path.

    It may hold events that no node has any more. Of two damaged files, the larger is kept.
    """
    path = path.resolve()
    aside = Path(f"{path}.damaged")
    is_kept = not aside.exists() or aside.stat().st_size <= path.stat().st_size
    for suffix in ("-wal", ""):
        old, new = Path(f"{path}{suffix}"), Path(f"{aside}{suffix}")
        if not is_kept:
            old.unlink(missing_ok=True)
        elif old.exists():
            old.replace(new)
        else:
            new.unlink(missing_ok=True)
    return aside
