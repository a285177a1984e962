"""Recording the plan's leakage band in the project: `sakugen plan --lock`."""

from datetime import date
from pathlib import Path

from sakugen.engine.result import Result
from sakugen.engine.run import plan_result
from sakugen.fileio import write_set
from sakugen.findings import Refusal, error
from sakugen.inputs.project import LOCK_FILE, Lock
from sakugen.reading.project import read_project
from sakugen.text import message


def lock_plan(folder: Path, today: date) -> bool:
    """Write the project's lock file, and return whether it did. An existing lock is never replaced."""
    plan = plan_result(*read_project(folder))
    if plan.inputs.lock:
        return False
    write_set(folder, {LOCK_FILE: lock_file(lock_for(plan, today))})
    return True


def lock_for(plan: Result, today: date) -> Lock:
    """Return the lock for a plan, or raise a Refusal if the plan has errors other than of eligibility.

    Evidence may still be on its way, but a band must not be fixed for years from wrong figures.
    """
    if errors := [f for f in plan.findings if f.severity == "error" and f.code != "ineligible"]:
        raise Refusal(error("output.not-locked"), *errors)
    return plan.rule.lock(today)


def lock_file(lock: Lock) -> bytes:
    """Return the contents of plan.lock.toml for a lock."""
    comment = message("output.lock_comment")
    values = lock.model_dump(exclude_none=True)
    lines = [
        f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value}"
        for key, value in values.items()
    ]
    return "\n".join([f"# {comment.en}", f"# {comment.ja}", *lines, ""]).encode()
