"""Figures that ignore the user's matplotlib settings, and leave those settings as they were.

matplotlib reads its global settings whenever an artist is made and again when it is drawn, and a notebook makes its
artists long after we have handed it the axes. So the style travels with the figure: each method of our figures, their
axes and each axis of those runs with matplotlib's defaults in force.
"""

import inspect
import io
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

# matplotlib does not load with a backend that it does not know, although our figures need none.
_BACKEND = os.environ.pop("MPLBACKEND", None)
try:
    _loaded = "matplotlib" in sys.modules
    import matplotlib
finally:
    if _BACKEND is not None:
        os.environ["MPLBACKEND"] = _BACKEND
if _BACKEND and not _loaded:
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _BACKEND

from matplotlib import axes, figure  # noqa: E402

# With no random names, the same figure is the same file. Journals refuse Type 3 fonts.
FILES: dict[Any, Any] = {"svg.hashsalt": "torusct", "pdf.fonttype": 42}
SETTINGS = {name: value for name, value in matplotlib.rcParamsDefault.items() if name != "backend"} | FILES

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Kind = TypeVar("Kind", bound=type)

_turn = threading.Lock()  # The settings are global, so two threads must not swap them at once.
_thread = threading.local()


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The function, run with our settings. Axes that it returns keep to our style from then on."""

    @wraps(function)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if getattr(_thread, "in_style", False):
            return _adopted(function(*args, **kwargs))
        with _turn, matplotlib.rc_context(SETTINGS):
            _thread.in_style = True
            try:
                return _adopted(function(*args, **kwargs))
            finally:
                _thread.in_style = False

    return in_style


def _with_styled_methods(kind: Kind) -> Kind:
    for name in dir(kind):
        method = inspect.getattr_static(kind, name)
        # matplotlib refuses color bars on axes that override get_data_ratio, which reads no setting.
        if inspect.isfunction(method) and (name == "__init__" or not name.startswith(("_", "get_data_ratio"))):
            setattr(kind, name, styled(method))
    return kind


@_with_styled_methods
class Figure(figure.Figure):
    """A figure in our style, which shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


@cache
def _in_our_style(kind: type) -> type:
    """The subclass of some kind of axes or axis whose methods run with our settings."""

    def reduced(self: Any, protocol: int) -> tuple[Any, ...]:  # A copy cannot find this class by its name.
        return _blank, (kind,), self.__getstate__()

    return _with_styled_methods(type(kind.__name__, (kind,), {"__reduce_ex__": reduced, "_is_styled": True}))


def _blank(kind: type) -> object:
    return object.__new__(_in_our_style(kind))


def _adopted(made: Any) -> Any:
    """matplotlib makes axes in many places, such as for color bars, insets and twins, and all pass here."""
    if isinstance(made, axes.Axes) and not hasattr(made, "_is_styled"):
        parts: list[Any] = [made, made.xaxis, made.yaxis, getattr(made, "zaxis", None)]
        for part in filter(None, parts):
            part.__class__ = _in_our_style(part.__class__)
    return made
