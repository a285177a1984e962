"""A writer that is killed. `test_fileio.py` does this by forking, which Windows cannot."""

import itertools
import subprocess
import sys

import pytest

from sakugen.fileio import write_set

pytestmark = pytest.mark.windows
NAMES = ("report.html", "計算書.xlsx")
KILLED = 9
WRITER = f"""
import itertools, os, pathlib, sys
from sakugen.fileio import write_set

steps = itertools.count(-int(sys.argv[2]))
sys.addaudithook(lambda event, _: event == "os.rename" and not next(steps) and os._exit({KILLED}))
write_set(pathlib.Path(sys.argv[1]), dict.fromkeys({NAMES!r}, b"new"))
"""


def test_a_kill_at_any_rename_mixes_no_sets_and_the_next_writer_tidies_up(tmp_path):
    out, states = tmp_path / "報告", []
    for step in itertools.count():
        write_set(out, dict.fromkeys(NAMES, b"old"))
        assert {path.name for path in tmp_path.rglob("*")} == {out.name, *NAMES}
        ended = subprocess.run([sys.executable, "-c", WRITER, out, str(step)], timeout=120)
        states.append([(out / name).read_bytes() for name in NAMES] if out.exists() else None)
        if ended.returncode != KILLED:
            break
    assert [state for state, _ in itertools.groupby(states)] == [[b"old"] * 2, None, [b"new"] * 2]
