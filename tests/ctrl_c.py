"""Start a command in a terminal of its own, and press Ctrl-C there, on Windows as on other systems."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

_PRESS = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
assert kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""
"""Windows sends Ctrl-C only within the sender's console, so this program joins the command's console."""
_PATIENCE = 240
"""Seconds after which a command is killed, so that no test waits for its output for ever."""


@contextmanager
def in_a_terminal(*arguments, **how):
    """Yield the process of `sakugen ARGUMENTS`, whose `stdout` has its errors too."""
    if sys.platform == "win32":
        how["creationflags"] = subprocess.CREATE_NO_WINDOW  # a new console, which is not shown
    else:  # a shell's background job hands down an ignored SIGINT
        how |= {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    command = [sys.executable, "-m", "sakugen", *map(str, arguments)]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, encoding="locale", **streams, **how) as process:
        watchdog = threading.Timer(_PATIENCE, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def read_until(process, text):
    """Return the next line of output that holds this text."""
    passed = []
    for line in process.stdout:
        if text in line:
            return line
        passed.append(line)
    raise AssertionError(f"It ended without printing {text!r}:\n{''.join(passed)}")


def press_ctrl_c(process):
    """Interrupt a process and its children, and return what they print until all have ended."""
    if sys.platform == "win32":
        subprocess.run([sys.executable, "-c", _PRESS, str(process.pid)], check=True, timeout=_PATIENCE)
    else:
        os.killpg(process.pid, signal.SIGINT)
    said = process.stdout.read()
    process.wait()
    return said
