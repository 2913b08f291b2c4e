"""The user's own settings, which must not reach our chapters, our plots or the book. It imports nothing heavy."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# Without MPLBACKEND a kernel draws inline, as in JupyterLab. IPython would run the file PYTHONSTARTUP.
DROPPED = ("MPLBACKEND", "PYTHONSTARTUP")
# The null device is an empty matplotlibrc. Every system has the locale C, and launch.run makes Python speak UTF-8.
NEUTRAL = {"MATPLOTLIBRC": os.devnull, "LC_ALL": "C", "DOCUTILSCONFIG": ""}


def neutral(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """The environment without the user's matplotlibrc, backend, startup file and locale."""
    return {name: value for name, value in environment.items() if name not in DROPPED} | NEUTRAL


@contextmanager
def set_aside() -> Iterator[None]:
    """matplotlib reads its settings once, when it is imported. Afterwards they are back, for one's own notebook."""
    users = dict(os.environ)
    for name in DROPPED:
        os.environ.pop(name, None)
    os.environ.update(NEUTRAL)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(users)
