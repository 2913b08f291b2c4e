"""papermill's command line, with a kernel that no kernel beside it can disturb, and that does not outlive the batch.

Jupyter finds free ports and releases them for its kernel. When another kernel takes one first, the notebook fails or
hangs. Sockets in a folder of their own have no such race.
"""

import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import Any

import psutil
from papermill.cli import papermill
from papermill.engines import NBClientEngine, papermill_engines
from traitlets.config import Config

from . import launch

SHORT = "/tmp"  # A socket's path has about 100 bytes at most, and TMPDIR may be longer.


class Private(NBClientEngine):
    sockets: tempfile.TemporaryDirectory[str] | None = None

    @classmethod
    def execute_managed_notebook(cls, *arguments: Any, **options: Any) -> None:
        if os.name != "posix" or not os.access(SHORT, os.W_OK):  # With no place for socket files, the race remains.
            super().execute_managed_notebook(*arguments, **options)
            return
        cls.sockets = tempfile.TemporaryDirectory(dir=SHORT, ignore_cleanup_errors=True)
        with cls.sockets as folder:
            name = os.path.join(folder, "kernel")
            config = Config({"KernelManager": {"transport": "ipc", "ip": name, "connection_file": f"{name}.json"}})
            super().execute_managed_notebook(*arguments, config=config, **options)


def _end(*signalled: object) -> None:
    """Jupyter gives a kernel a session of its own, where no signal to the batch reaches it or what it has started."""
    started = psutil.Process().children(recursive=True)
    for process in started:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(started[:1], timeout=2)  # The kernel is our own child, and is gone only once we have waited.
    if Private.sockets:
        Private.sockets.cleanup()
    os._exit(1)


def _follow(parent: int) -> None:
    """A batch that is killed outright can tell nobody."""
    while os.getppid() == parent:
        time.sleep(0.5)
    _end()


if __name__ == "__main__":
    for number in launch.stop_signals():
        signal.signal(number, _end)
    threading.Thread(target=_follow, args=[os.getppid()], daemon=True).start()
    papermill_engines.register("private", Private)
    papermill([*sys.argv[1:], "--engine", "private"])
