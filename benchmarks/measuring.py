"""Timing whole processes, and the lines of the table."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

SAKUGEN = (sys.executable, "-m", "sakugen")
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    output: str


# A child's peak memory starts at its parent's, so a small process in between starts and measures it.
_MEASURE = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
output = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, check=True).stdout.decode()
seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(json.dumps([seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), output]))
"""


def once(command: Command, **environment: str) -> Cost:
    """Run a command, and return its time, peak memory and output."""
    measuring = (sys.executable, "-c", _MEASURE, *command)
    return Cost(*json.loads(subprocess.check_output(measuring, env=os.environ | environment)))


def side_by_side(*commands: Command, rounds: int = 7) -> list[Cost]:
    """Return each command's median cost. They take turns, so that other load falls on all alike."""
    _warm_up, *runs = [[once(command) for command in commands] for _ in range(rounds + 1)]
    return [
        Cost(median(c.seconds for c in costs), median(c.megabytes for c in costs), costs[0].output)
        for costs in zip(*runs, strict=True)
    ]


def same(*answers: float) -> None:
    """Stop the benchmark unless all sides give the same answer."""
    if not all(math.isclose(answer, answers[0], rel_tol=1e-9) for answer in answers):
        raise AssertionError(f"the sides disagree: {answers}")


@dataclass(frozen=True)
class Line:
    """One row of the table: our cost beside a peer's, with the target for their ratio."""

    work: str
    ours: float
    beside: str
    theirs: float
    unit: str = "s"
    at_most: float | None = None
    faster: float | None = None
    """How many times faster we are to be. The ratio is then theirs over ours."""

    def __str__(self) -> str:
        ratio = self.theirs / self.ours if self.faster else self.ours / self.theirs
        target, met = "", ""
        if self.faster:
            target, met = f"at least {self.faster:g}× faster", "yes" if ratio >= self.faster else "no"
        elif self.at_most:
            target, met = f"at most {self.at_most:g}×", "yes" if ratio <= self.at_most else "no"
        ours, theirs = (
            f"{cost:,.{0 if cost >= 100 else 2}f} {self.unit}" for cost in (self.ours, self.theirs)
        )
        shown = f"{ratio:.2f}×" + " faster" * bool(self.faster)
        return f"| {self.work} | {ours} | {self.beside} | {theirs} | {shown} | {target} | {met} |"
