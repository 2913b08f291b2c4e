"""A masked array is never read as if nothing were masked."""

import numpy as np
import pytest

import torusct
from torusct import forward, lattice, metrics, noise, operators, peers, periodic, sobolev
from torusct.data import Sampling, TorusData
from torusct.series import FourierSeries, rotational_average

F, SAMPLING = torusct.flag(), Sampling(2, 5)
THETA, OFFSETS = np.arange(24) * 7.5, np.linspace(-0.72, 0.72, 17)
IMAGE, SINOGRAM, DATA = F.image(17), F.sinogram(17, THETA), torusct.simulate(F, SAMPLING)
SERIES, RADON = torusct.invert(DATA), F.radon(lattice.angles(DATA.directions), OFFSETS)

CALLS = {
    "simulate": lambda m: torusct.simulate(m(IMAGE), 2, 5),
    "xray": lambda m: torusct.xray(F, (1, 2), m(OFFSETS), 0),
    "TorusData": lambda m: TorusData(SAMPLING, m(DATA.values)),
    "select": lambda m: DATA.select(m(np.arange(3))),
    "along": lambda m: Sampling.along(m(DATA.directions), 3),
    "samples": lambda m: Sampling(2, m(np.full(len(DATA.directions), 5))),
    "normals": lambda m: lattice.normals(m(DATA.directions)),
    "angles": lambda m: lattice.angles(m(DATA.directions)),
    "torus_projection": lambda m: forward.torus_projection(m(RADON), OFFSETS, SAMPLING),
    "offsets": lambda m: forward.torus_projection(RADON, m(OFFSETS), SAMPLING),
    "FourierSeries": lambda m: FourierSeries(m(SERIES.coefficients)),
    "from_image": lambda m: FourierSeries.from_image(m(IMAGE)),
    "multiplied": lambda m: SERIES.multiplied(m(SERIES.bracket())),
    "points": lambda m: SERIES(m(OFFSETS), 0),
    "rotational_average": lambda m: rotational_average([SERIES] * 2, m(THETA[:2]), 4),
    "draw": lambda m: sobolev.draw(m(SERIES.bracket())),
    "phantom": lambda m: F(m(OFFSETS), 0.5),
    "phantom's radon": lambda m: F.radon(m(THETA), OFFSETS),
    "phantom's sinogram": lambda m: F.sinogram(8, m(THETA)),
    "gaussian": lambda m: noise.gaussian(m(SINOGRAM), 1),
    "poisson": lambda m: noise.poisson(m(SINOGRAM), 100),
    "salt_and_pepper": lambda m: noise.salt_and_pepper(m(IMAGE), 0.1),
    "relative_error": lambda m: torusct.relative_error(IMAGE, m(IMAGE)),
    "cutoff_errors": lambda m: metrics.cutoff_errors(m(IMAGE), [2]),
    "error_surfaces": lambda m: metrics.error_surfaces(m(IMAGE), SERIES, [0.1], [1]),
    "radon": lambda m: torusct.radon(m(IMAGE), THETA),
    "Radon": lambda m: operators.Radon(17, THETA).backproject(m(SINOGRAM)),
    "Radon @": lambda m: operators.Radon(17, THETA) @ m(IMAGE.ravel()),
    "Xray": lambda m: operators.Xray(17, SAMPLING).project(m(IMAGE)),
    "iradon's angles": lambda m: torusct.iradon(SINOGRAM, m(THETA)),
    "find_center": lambda m: torusct.find_center(m(SINOGRAM), THETA),
    "tuned": lambda m: peers.tuned(m(IMAGE), np.std),
    "periodic.angles": lambda m: periodic.angles(m(4 * np.eye(2)), 2),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.filterwarnings("ignore")
def test_a_mask_is_refused_and_an_empty_one_is_not(name):
    CALLS[name](np.ma.asarray)
    with pytest.raises(ValueError, match="mask"):
        CALLS[name](lambda array: np.ma.array(array, mask=np.arange(array.size).reshape(array.shape) == 1))
