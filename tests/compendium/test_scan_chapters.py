"""Code that stands in the cells of the chapters on measured scans."""

import ast

import nbformat
import numpy as np
import pytest
from scipy import ndimage

from compendium import ROOT
from torusct import book, widgets
from torusct.phantoms import Ellipse, Phantom
from torusct.scan.simulated import simulate_scan, write_exchange

DISTANCE = 2770  # from the source to the axis, in pixels


def cells(name):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def rebinning(views):
    nodes = ast.parse("\n".join(cells("11_experimental_data"))).body
    (definition,) = (node for node in nodes if isinstance(node, ast.FunctionDef) and node.name == "parallel")
    exec(ast.unparse(definition), scope := {"np": np, "ndimage": ndimage, "views": views, "distance": DISTANCE})
    return scope["parallel"]


def test_the_fan_of_a_full_turn_is_interpolated_between_opposite_views_too():
    """Fifteen views over a full turn measure the central ray every 12°, and not only every 24°."""
    views = np.tile(np.cos(np.radians(np.arange(720)))[:, None], 560)  # cos 2θ, which is the same from both sides
    (found,), theta = rebinning(views)(np.arange(15) * 48, np.zeros(1))
    measured = np.arange(0, 181, 12)
    assert len(theta) == 360 and found == pytest.approx(np.interp(theta, measured, np.cos(np.radians(2 * measured))))


@pytest.mark.parametrize(("kept", "angles"), [(np.arange(0, 720, 3), 360), (np.arange(181), 181)])
def test_a_rebinned_fan_is_the_radon_transform(kept, angles):
    f, offsets = Phantom([Ellipse(1, (0.7, 0.6), (0.2, 0.25))]), np.arange(-240.0, 241, 8)
    lean = np.arctan((np.arange(560) - 279.5) / DISTANCE)
    rays = (np.arange(720)[:, None] / 2 - np.degrees(lean)).ravel(), np.tile(DISTANCE * np.sin(lean) / 512, 720)[None]
    found, theta = rebinning(f.radon(*rays).reshape(720, 560))(kept, offsets)
    whole = (theta > 6) & (theta < 84)  # At the ends of a limited range, the fan lacks its outer rays.
    error = (found - f.radon(theta, offsets / 512))[:, whole if angles < 360 else slice(None)]
    assert len(theta) == angles and np.abs(error).mean() < 2e-4


def test_the_workbench_starts_with_the_chapters_parameters(monkeypatch, tmp_path):
    file, opened = write_exchange(tmp_path / "scan.h5", simulate_scan(32, 24, 3)), []
    monkeypatch.setattr(book, "display", lambda *args, **options: None)
    monkeypatch.setattr(widgets, "your_scan", lambda *args, **options: opened.append((args, options)))
    parameters, *rest = cells("07_measured_scan")
    exec(parameters, scope := {})
    scope |= {
        "output_dir": tmp_path,
        "scan": str(file),
        "angles": "0:180",
        "values": "counts",
        "row": 2,
        "center": 15.5,
    }
    for cell in (cell for cell in rest if "chapter.figure" not in cell):
        exec(cell, scope)
    assert opened == [((str(file), "0:180"), {"values": "counts", "row": 2, "center": 15.5})]
