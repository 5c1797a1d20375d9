import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from trustroot.support import progress
from trustroot.support.once import Memo, memoised, once


def test_sixteen_threads_that_ask_at_once_do_the_work_once():
    class Slow:
        @once
        def result(self):
            return work(0)

    def work(key):
        calls.append(key)
        time.sleep(0.01)
        return object()

    calls, slow, by_key = [], Slow(), memoised(work, 2)
    with ThreadPoolExecutor(16) as pool:
        assert len(set(pool.map(lambda _: slow.result, range(16)))) == 1
        assert len(set(pool.map(by_key, [1, 2] * 8))) == 2
    assert sorted(calls) == [0, 1, 2]


def test_a_memo_keeps_what_was_last_asked_for_and_no_failure():
    memo, calls = Memo(2), []
    for key in "abacab":
        memo.get(key, lambda key=key: calls.append(key))
    assert calls == list("abcb")
    with pytest.raises(ZeroDivisionError):
        memo.get("d", lambda: 1 / 0)
    assert memo.get("d", lambda: 4) == 4


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_job_shows_its_progress_only_under_a_command(is_terminal, monkeypatch, capsys):
    def job():
        for _ in progress.tracked(range(4), "Outer"):
            assert list(progress.tracked("ab", "Inner")) == ["a", "b"]

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    job()
    assert capsys.readouterr().err == ""
    with progress.showing_progress():
        job()
    printed = capsys.readouterr()
    assert "Outer" in printed.err
    assert ("75%" if is_terminal else "3 of 4") in printed.err
    assert "Inner" not in printed.err
    assert printed.out == ""
