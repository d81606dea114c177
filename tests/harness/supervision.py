"""A pytest plugin that gives each test a time limit, ends the processes that it leaves, and notes its result by name."""
import contextlib
import os
import signal
from typing import Any, Iterator

import pytest

from processes import adopt_orphans, children, end_children

LIMIT_SECONDS = 600 * float(os.environ.get("BELFRY_TIME_FACTOR", 1))

spared: set[int] = set()  # the processes of fixtures that outlast the present test


def pytest_configure() -> None:
    adopt_orphans()


@pytest.fixture(autouse=True)
def no_process_is_left() -> Iterator[None]:
    spared.update(children(os.getpid()))
    yield
    end_children(os.getpid(), spared)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Iterator[None]:
    # The processes go first, since the way out of a test often waits for them.
    def time_is_up(*_: Any) -> None:
        end_children(os.getpid(), spared)
        pytest.fail(f"{item.nodeid} was stopped at the time limit of {LIMIT_SECONDS:g} s")

    signal.signal(signal.SIGALRM, time_is_up)
    signal.setitimer(signal.ITIMER_REAL, LIMIT_SECONDS, LIMIT_SECONDS)
    yield
    signal.setitimer(signal.ITIMER_REAL, 0)


pytest_runtest_setup = pytest_runtest_teardown = pytest_runtest_call


@contextlib.contextmanager
def clock_stopped() -> Iterator[None]:
    """For a wait on another test, whose own limit ends it."""
    timer = signal.setitimer(signal.ITIMER_REAL, 0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    if "BELFRY_RESULTS" in os.environ and (report.failed or (report.passed and report.when == "call")):
        with open(os.environ["BELFRY_RESULTS"], "a", encoding="utf-8") as results:
            print(report.outcome, report.nodeid, file=results)
