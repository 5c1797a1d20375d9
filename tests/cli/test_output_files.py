import os
import stat

import pytest

from trustroot import InputError
from trustroot.support.files import replacing


def write(path, text="new"):
    with replacing(path) as file:
        file.write(text)


def test_link_stays_and_its_target_keeps_its_mode(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write(link)
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o600)


def test_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write(pipe)
        assert reader.read() == "new"
    assert pipe.is_fifo()


def test_failure_leaves_the_old_file_alone(tmp_path):
    write(path := tmp_path / "file", "old")
    with pytest.raises(UnicodeError):
        write(path, "\ud800")
    assert [found.read_text() for found in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="Is a directory"):
        write(tmp_path)
