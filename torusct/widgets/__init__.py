"""Explorers for JupyterLab: call one as the last line of a cell and move its sliders."""

from importlib import import_module
from typing import Any

from .._support.needs import needed

try:
    import ipywidgets  # noqa: F401
except ImportError:
    raise ImportError(
        "the explorers need the package ipywidgets; install it with: pip install ipywidgets, "
        'or with JupyterLab by pip install ".[notebooks]" in the torusct folder'
    ) from None

# Each is loaded when it is named, so that the paper's chapters do without the scan tool.
_MODULES = {
    "crystal": "crystal_rod",
    "cutoff": "paper",
    "few_directions": "few",
    "fringes": "beyond",
    "geodesics": "paper",
    "posterior": "draws",
    "projection": "fitted",
    "regularization": "paper",
    "rotations": "paper",
    "torus_vs_fbp": "sinograms",
    "wedge": "beyond",
    "your_scan": "workbench",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'torusct.widgets' has no attribute {name!r}")
    with needed(f"widgets.{name}"):
        from .._support.style import styled

        return styled(getattr(import_module(f".{_MODULES[name]}", __name__), name))


def __dir__() -> list[str]:
    return [*globals(), *_MODULES]
