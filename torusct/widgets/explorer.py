"""What all explorers share: controls above a picture that is swapped in place, its numbers, and messages."""

import io
import warnings
import weakref
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from html import escape
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import ipywidgets as w
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from .._support.checks import Array
from .._support.style import styled
from ..metrics import percent_errors
from ..pictures import load
from ..plots import Figure

PHANTOMS = ("Shepp–Logan", "Flag", "random")
SIZE = 256
NAME = "application/vnd.torusct.explorer+json"  # tells the book which explorer an output is
# JupyterLab would break a line at any letter. This breaks it between words, and within one only if it fills the line.
WRAPPED = "white-space: pre-wrap; word-break: normal; overflow-wrap: anywhere"

Picture = str | PathLike[str] | Array  # a file, a phantom's name, pixels, or nothing
View = tuple[Figure | Array, str]  # a figure or its RGBA pixels, and the numbers that go with it


def slider(description: str, value: float, low: float, high: float, step: float = 1, **options: Any) -> Any:
    """It redraws while it is dragged; where a step takes a while, pass `continuous_update=False`."""
    kind = w.IntSlider if step == 1 else w.FloatSlider
    return kind(value, min=low, max=high, step=step, description=description, **options)


def noise_slider() -> Any:
    return slider("noise", 0.02, 0, 0.1, 0.005, readout_format=".3f", continuous_update=False)


def menu(description: str, options: Any, value: Any = None) -> Any:
    return w.Dropdown(options=list(options), value=value or next(iter(options)), description=description)


def object_menu(image: Picture) -> Any:
    """The user's object first. Its values are for `pictures.load`."""
    if not isinstance(image, str | PathLike):
        load(image)  # An array that is no picture is refused here.
        # A menu cannot compare arrays, and a file's picture is kept between the steps of a slider.
        folder = TemporaryDirectory()
        np.save(path := Path(folder.name, "your array.npy"), np.asarray(image))
        weakref.finalize(dropdown := object_menu(path), folder.cleanup)
        return dropdown
    own = [(Path(image).name, str(image))] if image and image not in PHANTOMS else []
    return w.Dropdown(
        options=[*own, *zip(PHANTOMS, PHANTOMS, strict=True)], value=str(image) or PHANTOMS[0], description="object"
    )


def errors_text(truth: Array, image: Array) -> str:
    return "L¹ {l1:.1f} %, L² {l2:.1f} % and L∞ {linf:.1f} %".format(**percent_errors(truth, image))


class Explorer(w.VBox):
    """Calls `draw` with the controls' values whenever one changes. Failures become a message."""

    def __init__(self, name: str, draw: Callable[..., View], **controls: Any) -> None:
        self.name, self.draw, self.controls, self._held = name, styled(draw), controls, False
        self.hint, self.main, self.grid = "", 0, dict[str, list[Any]]()
        self.picture = w.Image(format="png", layout={"max_width": "100%", "align_self": "flex-start"})
        self.numbers, self.message, self.busy = w.HTML(), w.HTML(), w.Label(layout={"height": "24px"})
        for part in ("picture", "numbers", "message", "busy"):
            getattr(self, part).add_class(f"torusct-{part}")
        for control in controls.values():
            control.observe(lambda change: self.update(), "value")
        self.bar = w.HBox(list(controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([self.bar, self.busy, self.picture, self.numbers, self.message])
        self.add_class(f"torusct-{name}")
        self.update()

    def in_the_book(self, hint: str, main: int = 0, **grid: Iterable[Any]) -> Self:
        """Declare what to try, and the values that the book draws ahead. The costliest controls come first.

        `main` is the panel that matters most, counted from 0.
        """
        self.hint, self.main = hint, main
        self.grid = {name: list(values) for name, values in grid.items()}
        return self

    @contextmanager
    def held(self) -> Iterator[None]:
        """Change controls without a redraw for each."""
        before, self._held = self._held, True
        try:
            yield
        finally:
            self._held = before

    def update(self, prepare: Callable[[], None] = lambda: None) -> None:
        if self._held:
            return
        self.busy.value, caught = "working…", list[warnings.WarningMessage]()
        try:
            with self.held(), warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
                prepare()
                picture, numbers = self.draw(**{name: control.value for name, control in self.controls.items()})
            if isinstance(picture, Figure):
                (canvas := FigureCanvasAgg(picture)).draw()
                picture = np.asarray(canvas.buffer_rgba())
            Image.fromarray(picture).save(buffer := io.BytesIO(), "png", compress_level=1)
            self.picture.value, self.text = buffer.getvalue(), numbers
            self.numbers.value = _as_text(numbers)
            self.message.value = _as_text(_warned(caught))
        except (ValueError, OSError, ImportError, MemoryError) as error:
            self.picture.value, self.numbers.value, self.text = b"", "", f"error: {error}"
            self.message.value = _as_text(f"error: {error}", "color: #D55E00") + _as_text(_warned(caught))
        finally:
            self.picture.layout.display = None if self.picture.value else "none"
            self.busy.value = ""

    def __repr__(self) -> str:
        return getattr(self, "text", "an explorer with nothing to show yet")

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Where widgets cannot be shown, the picture stands in."""
        bundle = super()._repr_mimebundle_(**options)
        bundle |= {"text/plain": repr(self), NAME: {"name": self.name}}
        return bundle | {"image/png": b64encode(self.picture.value).decode()} if self.picture.value else bundle


def _warned(caught: list[warnings.WarningMessage]) -> str:
    return "\n".join(dict.fromkeys(f"warning: {one.message}" for one in caught))


def _as_text(text: str, style: str = "") -> str:
    # MathJax leaves <pre> alone, so a file name with dollar signs stays as it is.
    return text and f'<pre style="{WRAPPED}; line-height: 1.4; margin: 0; {style}">{escape(text)}</pre>'
