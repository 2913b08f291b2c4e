"""papermill, its kernels and Sphinx as forks of a process that has done the imports. They are most of a small run.

Each is still a process of its own, with its arguments, environment, folder and streams. Only Linux forks safely.
"""

import atexit
import gc
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from unittest.mock import patch

from compendium import ROOT, launch
from tests.forked import SHORT

IMPORTS = """papermill.cli ipykernel.kernelapp ipykernel.debugger sphinx.cmd.build sphinx.builders.html
myst_nb.sphinx_ext sphinx_book_theme torusct.book matplotlib.backends.backend_agg h5py scipy.ndimage scipy.optimize
scipy.interpolate skimage.transform.radon_transform tests.preloaded"""
# This small process stands for the fork. It hands over what a new process would inherit, and waits for the exit code.
STAND_IN = """import json, os, signal, socket, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
line = socket.socket(socket.AF_UNIX)
line.connect(sys.argv[1])
socket.send_fds(line, [b"."], [0, 1, 2])
line.sendall(json.dumps([sys.argv[2:], dict(os.environ), os.getcwd()]).encode() + b"\\n")
sys.exit((line.recv(1) or [1])[0])
"""


def _become(line):
    """Run what the stand-in at the other end of the `line` was asked to run, and end when it does."""
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for number, stream in enumerate(socket.recv_fds(line, 1, 3)[1]):
        os.dup2(stream, number)
    words, environment, folder = json.loads(line.makefile("rb").readline())
    threading.Thread(target=lambda: line.recv(1) or os._exit(1), daemon=True).start()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv, tempfile.tempdir, code = ["-c", *words], None, 0
    try:
        exec(launch.PRELUDE, {})
    except SystemExit as end:
        code = int(bool(end.code))
    except BaseException:
        traceback.print_exc()
        code = 1
    sys.__stdout__.flush(), sys.__stderr__.flush()
    line.send(bytes([code]))


def _serve(listening):
    for name in IMPORTS.split():
        import_module(name)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system then clears away the forks that have ended.
    while True:
        with listening.accept()[0] as line:
            if not os.fork():
                try:
                    _become(line)
                finally:
                    os._exit(0)


@cache
def _address():
    folder = tempfile.TemporaryDirectory(dir=SHORT)
    with socket.socket(socket.AF_UNIX) as listening:
        listening.bind(address := os.path.join(folder.name, "warm"))
        listening.listen()
        command = launch.module("tests.compendium.warm", listening.fileno())
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        server = subprocess.Popen(command, cwd=ROOT, pass_fds=[listening.fileno()], **quiet)
    atexit.register(lambda: (server.kill(), server.wait(), folder.cleanup()))
    return address


@contextmanager
def started():
    """Within this block, the processes that the batch starts are warm."""
    if sys.platform != "linux":
        yield
        return
    command = [sys.executable, "-I", "-S", "-c", STAND_IN, _address()]
    with patch.object(launch, "module", lambda *words: [*command, *map(str, words)]):
        yield


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
