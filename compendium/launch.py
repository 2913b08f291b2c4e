"""How the batch starts and stops another Python. It starts dozens, and much of their time is in starting."""

import io
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from . import ROOT, settings

# OpenBLAS's idle threads would spin on the cores of the other notebooks. The libraries' objects are no garbage.
# The slow checker of addresses is left out, as in this package's __init__.py.
PRELUDE = """import gc, os, runpy, sys
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
gc.set_threshold(100_000)
sys.modules["rfc3987_syntax"] = None
del sys.argv[0]
sys.path += filter(None, [os.environ.get("TORUSCT_CHECKOUT")])
try:
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
finally:
    gc.freeze()
"""

_running: set[subprocess.Popen[str]] = set()
_stopping = threading.Event()


def module(name: str, *arguments: object) -> list[str]:
    """The command line for `python -m name`."""
    return [sys.executable, "-c", PRELUDE, name, *map(str, arguments)]


def run(
    command: list[str], environment: Mapping[str, str] | None = None, folder: Path | None = None
) -> subprocess.CompletedProcess[str]:
    """Wait for a `module`, and keep what it prints. It can import this checkout, and speaks UTF-8 on any system.

    The default `environment` has none of the user's settings.
    """
    variables = {**(environment or settings.neutral()), "PYTHONUTF8": "1", "TORUSCT_CHECKOUT": str(ROOT)}
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, cwd=folder, env=variables, stdout=pipe, stderr=pipe, encoding="utf-8", errors="replace"
    ) as process:
        _running.add(process)
        try:
            if _stopping.is_set():  # The signal came while this process was starting.
                process.terminate()
            printed = process.communicate()
        finally:
            _running.remove(process)
    return subprocess.CompletedProcess(command, process.returncode, *printed)


def stop_signals() -> list[signal.Signals]:
    """Ctrl-C, `kill`, and a terminal that closes. One that is ignored, as under nohup, stays ignored."""
    wanted = (number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP"))
    return [number for number in wanted if signal.getsignal(number) != signal.SIG_IGN]


def _stop(number: int, frame: object) -> None:
    if not _stopping.is_set():  # `make` repeats a signal, and the second must not cut the tidying up short.
        _stopping.set()
        for process in _running.copy():
            process.terminate()
        raise SystemExit(128 + number)


@contextmanager
def stoppable() -> Iterator[None]:
    """Within this block, a signal to stop ends every process that `run` waits for, and then exits in good order."""
    numbers = stop_signals() if threading.current_thread() is threading.main_thread() else []
    before = {number: signal.signal(number, _stop) for number in numbers}
    try:
        yield
    finally:
        _stopping.clear()
        for number, handler in before.items():
            signal.signal(number, handler)


def print_utf8() -> None:
    """Windows gives a redirected stream a code page with no Greek letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
