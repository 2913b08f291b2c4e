"""The command in a process of its own, forked from one that has done the imports. They are most of a small job."""

import multiprocessing
import multiprocessing.util
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

# A socket's path has about 100 bytes at most, and TMPDIR may be longer.
SHORT = "/tmp" if os.access("/tmp", os.W_OK) else tempfile.gettempdir()
with patch.object(tempfile, "tempdir", SHORT):
    multiprocessing.util.get_temp_dir()  # multiprocessing keeps this folder for all its sockets.


def _main(words, cwd, environment, logs, prepare):
    from torusct.__main__ import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, log in enumerate(logs, 1):
        os.dup2(os.open(log, os.O_WRONLY | getattr(os, "O_BINARY", 0)), number)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8")
    if prepare:
        prepare()
    sys.argv = ["torusct", *words]
    main()


def _context():
    """Windows cannot fork, and on macOS the system's libraries do not survive it."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.preloaded"])
    return context


@contextmanager
def started(words, cwd, prepare=None):
    """The running process, and a function that waits for its result. The process calls `prepare` first."""
    words = list(map(str, words))
    with tempfile.TemporaryDirectory() as folder:
        logs = Path(folder, "out"), Path(folder, "err")
        for log in logs:
            log.touch()
        process = _context().Process(target=_main, args=(words, cwd, dict(os.environ), logs, prepare))

        def result():
            process.join()
            return subprocess.CompletedProcess(words, process.exitcode, *(log.read_text("utf-8") for log in logs))

        process.start()
        try:
            yield process, result
        finally:
            process.kill()
            process.join()


def run(words, cwd, prepare=None):
    """As `subprocess.run` of `torusct` with these words."""
    with started(words, cwd, prepare) as (_, result):
        return result()
