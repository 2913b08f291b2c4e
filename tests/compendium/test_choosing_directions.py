"""The chapters on periodic objects and on few directions: their exercises, their bound, and their explorers."""

import re

import nbformat
import numpy as np
import pytest
from skimage.transform import radon

from compendium import ROOT
from torusct import relative_error, shepp_logan, simulate, widgets
from torusct.data import Sampling
from torusct.widgets import few


@pytest.mark.parametrize("name", ["13_periodic_objects", "14_few_directions"])
def test_the_exercise_to_compute_prints_the_answer_that_it_states(name, capsys):
    text = "".join(cell.source for cell in nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells)
    (code,) = re.findall("```python\n(.*?)```", text, re.S)
    exec(code, {})
    assert capsys.readouterr().out.strip() == code.rpartition("  # ")[2].strip()


def test_the_gains_of_the_finite_radon_transform_are_those_of_the_closed_form():
    prime = 13
    finite = Sampling.along([(1, 1), (2, 1), (1, -2), (3, 2), (1, 3)], prime, samples=prime)
    corner = np.zeros((prime, prime))
    corner[-1, 0] = 1
    gains = np.abs(np.fft.fft(simulate(corner, finite).values))
    (a, b), m = finite.normals.T[..., None], np.arange(prime) / prime
    assert gains == pytest.approx(np.abs(np.sinc(a * m) * np.sinc(b * m)) / np.sinc(m) ** 2 / prime)


@pytest.mark.parametrize("count", [7, 20])
def test_the_bound_is_that_of_the_fisher_information_in_scikit_images_views(count):
    across, pixels, radius = 4, 24, 2
    k1, k2 = np.mgrid[-radius : radius + 1, -radius : radius + 1]
    scope = {"np": np, "across": across, "radius": radius, "k1": k1, "k2": k2, "k": np.hypot(k1, k2)}
    cells = nbformat.read(ROOT / "notebooks" / "13_periodic_objects.ipynb", 4).cells
    exec(next(cell.source for cell in cells if "def least_variance" in cell.source), scope)

    x = np.arange(-50, 51) / pixels
    disc = np.clip((across / 2 - np.hypot(x, x[:, None])) * pixels + 0.5, 0, 1)
    variances = []
    for a, b in [(1, 0), (0, 1), (1, 1), (1, -1), (2, 0), (0, 2)]:
        wave = disc * np.exp(2j * np.pi * (a * x + b * x[::-1, None]))
        views = [radon(part, np.arange(count) * 180 / count) / pixels for part in (wave.real, wave.imag)]
        variances.append(count * pixels / np.sum(np.square(views)))  # σ² = E / (NΔ), with N = 1
    assert scope["least_variance"](count) == pytest.approx(np.mean(variances), rel=0.05)


def rod_explored(across, millions):
    """The errors from the lattice's views and by FBP, and the factor in dose, as the explorer words them."""
    text = widgets.crystal().draw(across, millions)[1]
    of_lattice, of_fbp = map(float, re.findall(r"([\d.]+)%", text))
    return of_lattice, of_fbp, float(re.search(r"needs (\S+) times", text)[1])


def test_the_factor_of_the_rod_grows_with_its_width():
    for across, low, high in [(16, 2.5, 5.5), (4, 0.6, 1.5), (2, 0, 0.7)]:
        assert low < rod_explored(across, 300)[2] < high


@pytest.mark.parametrize("across", [2, 4, 6, 16])
def test_with_the_factor_times_the_photons_fbp_has_the_error_of_the_lattices_views(across):
    of_lattice, of_fbp, factor = rod_explored(across, 1000)
    assert (factor > 1) == (of_fbp > of_lattice)
    assert rod_explored(across, 1000 * factor)[1] == pytest.approx(of_lattice, rel=0.1)


@pytest.mark.parametrize("across", [2, 4])
def test_the_rim_of_a_narrow_rod_is_taken_out_of_both_cells(across):
    assert max(rod_explored(across, 1e4)[:2]) < 4  # The rim alone would cost one of them over 13 %.


def test_the_explorers_reference_is_much_finer_than_the_errors_that_it_shows():
    f = shepp_logan()
    finer = few._means(f.image(few.SIZE, oversample=11))
    assert relative_error(finer, few._clean(f)[1]) < 0.003


def test_more_directions_help_only_without_noise():
    explorer = widgets.few_directions()

    def error(count, noise):
        return float(re.search(r"(\S+)% with total", explorer.draw("Shepp–Logan", count, noise)[1])[1])

    assert error(200, 0) < error(32, 0) / 3 and error(200, 0.04) > error(32, 0.04)
