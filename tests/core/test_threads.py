"""Small work keeps BLAS to one thread, and puts the number back."""

import threading

import pytest
import scipy.linalg  # noqa: F401
import threadpoolctl

import exactub
from exactub._core.threads import threads_for
from exactub._eigen.guess.search import Search


def counts():
    return {library["num_threads"] for library in threadpoolctl.threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        if counts() != {2}:
            pytest.skip("this BLAS cannot be given two threads")
        yield


def test_a_small_bound_runs_on_one_thread_and_leaves_no_trace(monkeypatch):
    seen = []
    run = Search.run
    monkeypatch.setattr(Search, "run", lambda search: seen.append(counts()) or run(search))
    exactub.bound("x*y + x", "ball", 5)
    assert seen == [{1}]
    assert counts() == {2}


def test_large_work_keeps_its_threads():
    with threads_for(10**12):
        assert counts() == {2}


def test_an_error_leaves_no_trace():
    with pytest.raises(ZeroDivisionError), threads_for(1):
        raise ZeroDivisionError
    assert counts() == {2}


def test_calls_that_overlap_leave_no_trace():
    entered, may_leave = threading.Event(), threading.Event()

    def other():
        with threads_for(1):
            entered.set()
            may_leave.wait()

    thread = threading.Thread(target=other)
    with threads_for(1):
        thread.start()
        entered.wait()
        while_both_run = counts()
    may_leave.set()
    thread.join()
    assert (while_both_run, counts()) == ({1}, {2})
