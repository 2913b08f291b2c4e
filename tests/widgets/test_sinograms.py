import re

import numpy as np
import pytest

from torusct import widgets
from torusct.phantoms import Ellipse, Phantom
from torusct.widgets import sinograms
from torusct.widgets.explorer import SIZE


def test_the_explorer_names_its_method_and_sharing_beats_a_view_for_each_direction():
    explorer, errors = widgets.torus_vs_fbp("Flag"), []
    assert repr(explorer).startswith("Torus CT shares FBP's 160 views")
    with explorer.held():
        for name, value in {"radius": 30, "noise": 0.05, "regularizer": "none", "window": "ramp"}.items():
            explorer.controls[name].value = value
    for method in (sinograms.UNSHARED, sinograms.SHARED):
        explorer.controls["method"].value = method
        errors.append(float(re.search(r"L² ([\d.]+)", repr(explorer))[1]))
    assert errors[0] > 1.5 * errors[1]
    explorer.controls["angles"].value = 20
    assert "needs about 95 views" in repr(explorer) and not explorer.message.value
    explorer.controls["method"].value = sinograms.IRADON
    assert "not the paper's method" in repr(explorer)


@pytest.mark.parametrize("method", [sinograms.SHARED, sinograms.UNSHARED])
def test_the_image_lies_on_the_objects_own_pixels(method):
    """The phase of the lowest wave gives the center of a disc. Half a pixel would be 0.002."""
    disc = Phantom([Ellipse(1, (0.4, 0.65), (0.15, 0.15))])
    image = sinograms._Scans().ours(method, disc, 90, 0, 10, "none")
    wave = np.exp(2j * np.pi * (np.arange(SIZE) + 0.5) / SIZE)
    center = np.angle([image.sum(axis=0) @ wave, image.sum(axis=1)[::-1] @ wave]) / (2 * np.pi) % 1
    assert center == pytest.approx([0.4, 0.65], abs=2e-4)


def test_both_scans_have_one_dose(monkeypatch):
    """The dose is the number of rays over the variance of one."""
    seen, scans, disc = [], sinograms._Scans(), Phantom([Ellipse(1, (0.5, 0.5), (0.1, 0.1))])
    monkeypatch.setattr(sinograms, "_projected", lambda sinogram, *rest: seen.append(sinogram))
    for method in (sinograms.SHARED, sinograms.UNSHARED):
        scans.data(method, disc, 40, 0.02, 15)
    even, lattice = (sinogram.size / sinogram[:90].var() for sinogram in seen)  # These rays miss the disc.
    assert lattice == pytest.approx(even, rel=0.1)
