"""When the service makes its passes, by a clock that the tests move."""

import threading
from datetime import datetime, time

import pytest

from sakugen.scheduler.service import run_daily


class Machine:
    """A clock that shows the next of its times after each wait, and stops the service after the last."""

    def __init__(self, times):
        self.times = list(times)

    def now(self):
        return datetime.fromisoformat(f"2030-01-{self.times[0]}")

    def is_set(self):
        return not self.times

    def wait(self, seconds):
        assert seconds <= 10  # time asleep does not count towards a wait, so it would end that much late
        self.times.pop(0)


def passes(times, succeeds=lambda _: True):
    machine, made = Machine(times), []

    def do_pass():
        made.append(machine.times[0])
        return succeeds(made[-1])

    run_daily(time(6), do_pass, machine, machine.now)
    return made


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["01 12:00", "02 05:59", "02 06:00", "02 06:01"], ["01 12:00", "02 06:00"]),
        (["01 05:00", "01 06:00"], ["01 05:00", "01 06:00"]),
        (["01 17:00", "04 09:00", "04 09:01"], ["01 17:00", "04 09:00"]),
        (["31 12:00", "01 12:00", "02 06:00"], ["31 12:00", "01 12:00", "02 06:00"]),
    ],
    ids=["awake", "started before the hour", "asleep for a weekend", "clock set back"],
)
def test_a_pass_comes_at_the_start_and_once_as_soon_as_the_hour_has_passed(times, expected):
    assert passes(times) == expected


def test_a_failed_pass_is_retried_after_15_minutes_until_one_succeeds():
    times = ["01 12:00", "01 12:14", "01 12:15", "01 12:30", "01 13:00"]
    assert passes(times, lambda now: now == "01 12:30") == ["01 12:00", "01 12:15", "01 12:30"]


def test_another_thread_can_start_and_stop_the_service():
    passed, stop = threading.Event(), threading.Event()
    service = threading.Thread(target=run_daily, args=[time(6), lambda: passed.set() or True, stop])
    service.start()
    assert passed.wait(60)
    stop.set()
    service.join(60)
    assert not service.is_alive()
