"""Kernels that run side by side share nothing that they could fight over, and none outlives its run."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from compendium import ROOT, launch, notebooks
from tests.compendium import small

pytestmark = pytest.mark.usefixtures("warmed")

REPORT = """import ipykernel, pathlib
pathlib.Path("connection.json").write_text(ipykernel.get_connection_info(), "utf-8")"""

WAIT = """import os, pathlib, subprocess
child = subprocess.Popen(["sleep", "100"])
pathlib.Path("writing").write_text(f"{os.getpid()} {child.pid}")
os.rename("writing", "started")
child.wait()"""


def execute(folder, cell, **variables):
    environment = notebooks.kernel_environment(folder) | {name: str(value) for name, value in variables.items()}
    path = small.write(folder / "one.ipynb", cell)
    return notebooks.execute(path, folder / "out.ipynb", {"output_dir": str(folder / "made")}, environment)


@pytest.mark.skipif(os.name != "posix", reason="Jupyter uses ports on Windows")
def test_a_kernel_has_no_port_to_lose_and_leaves_no_socket_even_with_a_long_temporary_folder(tmp_path):
    (long := tmp_path / ("t" * 120)).mkdir()
    assert execute(tmp_path, REPORT, TMPDIR=long).error is None
    connection = json.loads((tmp_path / "connection.json").read_text("utf-8"))
    assert connection["transport"] == "ipc" and not Path(connection["ip"]).parent.exists()


def test_a_run_stays_out_of_the_users_history(tmp_path):
    assert execute(tmp_path, "1 + 1", IPYTHONDIR=tmp_path / "ipython").error is None
    assert (tmp_path / "ipython" / "profile_default").exists() and not list(tmp_path.rglob("history.sqlite"))


def until(condition):
    deadline = time.monotonic() + 90
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals")
@pytest.mark.parametrize(("name", "more"), [("SIGTERM", ""), ("SIGHUP", "--sweep seed 0:3 --jobs 1"), ("SIGKILL", "")])
def test_a_signal_ends_the_kernel_and_what_it_started(root, name, more):
    small.write(root / "notebooks" / "01_sum.ipynb", WAIT)
    mark, scratch = root / "notebooks" / "started", root / "scratch"
    scratch.mkdir()
    code = """import pathlib, signal, sys
from compendium import batch
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
batch.main(sys.argv[2:], pathlib.Path(sys.argv[1]))"""
    command = [sys.executable, "-c", code, root, *more.split(), "--output", root / "out"]
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | {"TMPDIR": str(scratch)}, stderr=subprocess.PIPE) as run:
        try:
            assert until(mark.exists)
            started = [psutil.Process(int(pid)) for pid in mark.read_text().split()]
        finally:
            run.send_signal(number := signal.Signals[name])
        assert until(lambda: all(map(ended, started))) and not run.communicate()[1]
    assert name == "SIGKILL" or (run.returncode == 128 + number and not list(scratch.iterdir()))


def test_a_signal_that_is_ignored_stays_ignored():
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with launch.stoppable():
            assert signal.getsignal(signal.SIGINT) == signal.SIG_IGN != signal.getsignal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGINT, before)
