"""The explorer of few directions: the lines of the spectrum that they measure, and the image with its gaps filled."""

from functools import lru_cache

import numpy as np

from .. import lattice
from .._support.checks import Array
from ..data import Sampling, TorusData
from ..forward import simulate
from ..inverse import invert
from ..metrics import relative_error
from ..noise import gaussian
from ..phantoms import Phantom
from ..pictures import load
from ..regularize import TV
from .explorer import SIZE, Explorer, Picture, View, object_menu, slider
from .stage import Stage

RADIUS, SAMPLES, MOST = 63, 512, 200  # This is the largest radius for which `tv` works on SIZE² pixels.
USUAL = 60  # The slider's noise is that of an integral when so many directions share the dose.
COARSE = 64  # Errors are those of the means over so many pixels a side, as in the chapter's curves.
FINE = 32  # A true mean is taken from so many points a side. With 8, Shepp–Logan's would be 1.5 % off.


def _means(image: Array) -> Array:
    return image.reshape(COARSE, SIZE // COARSE, COARSE, -1).mean(axis=(1, 3))


@lru_cache(maxsize=3)
def _clean(f: Phantom) -> tuple[TorusData, Array]:
    sampling = Sampling.along(lattice.directions(RADIUS)[:MOST], RADIUS, SAMPLES)
    return simulate(f, sampling), f.image(COARSE, oversample=FINE)


def few_directions(image: Picture = "") -> Explorer:
    """The shortest directions alone, and with total variation in the gaps between their lines of the spectrum.

    Parameters
    ----------
    image : str, file or array, optional
        The object, as for `pictures.load`.
    """
    stage = Stage(["the measured coefficients", "these alone", "with total variation in the gaps"])
    ax, pictures = stage.axes[0], [stage.image(one) for one in stage.axes[1:]]
    (dots,) = ax.plot([], [], "s", markersize=2, markeredgewidth=0)
    ax.set(xlabel="k₁", ylabel="k₂", xlim=(-RADIUS - 2, RADIUS + 2), ylim=(-RADIUS - 2, RADIUS + 2))

    def draw(phantom: str, count: int, noise: float) -> View:
        clean, truth = _clean(load(phantom))
        data = gaussian(clean.select(slice(count)), noise * np.sqrt(count / USUAL), 0)
        k = data.harmonics(data.sampling.measured())[0]
        dots.set_data(*np.vstack([k, -k]).T)
        shown = [invert(data, regularizer=one).image(SIZE) for one in (None, TV(progress=False))]
        for picture, values in zip(pictures, shown, strict=True):
            picture.set_data(values)
        alone, filled = (relative_error(truth, _means(values)) for values in shown)
        share = 2 * len(k) / (np.pi * RADIUS**2)
        return stage.show(dots, *pictures), (
            f"{count} directions measure {share:.0%} of the coefficients up to r = {RADIUS}. "
            f"The L² error of the means over {COARSE}² pixels is {alone:.1%} from these alone, and {filled:.1%} with "
            "total variation."
        )

    return Explorer(
        "few-directions",
        draw,
        phantom=object_menu(image),
        count=slider("directions", 32, 2, MOST, continuous_update=False),
        noise=slider("noise", 0, 0, 0.1, 0.005, readout_format=".3f", continuous_update=False),
    ).in_the_book(
        "Add directions, and watch the image snap into place long before the lines fill the disc. Then add noise. Each "
        "direction has its own view and a part of one dose, so from some dozens on, more of them no longer help.",
        main=2,
        count=[4, 8, 16, 24, 32, 60, 120, 200],
        noise=[0, 0.01, 0.04],
    )
