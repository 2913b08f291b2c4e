import importlib
import shlex
import sys

import ipywidgets
import pytest
import tifffile

from torusct import plots, relative_error, widgets
from torusct.widgets import paper


@pytest.mark.parametrize("name", widgets.__all__)
def test_every_control_changes_the_picture(name):
    explorer = getattr(widgets, name)()
    assert "image/png" in explorer._repr_mimebundle_()
    for key, control in explorer.controls.items():
        if key in ("file", "angles", "values") and name == "your_scan":
            continue
        before = explorer.picture.value
        if isinstance(control, ipywidgets.Dropdown):
            control.index = (control.index + 1) % len(control.options)
        elif isinstance(control, ipywidgets.FloatLogSlider):
            control.value /= 3
        else:
            control.value = (10, 60) if key == "gray" else control.value + control.step * (1 if key == "row" else 4)
        assert explorer.picture.value != before, key
        assert explorer.message.value == explorer.busy.value == ""


def test_alpha_and_s_simulate_nothing_and_the_choice_is_better(monkeypatch):
    explorer = widgets.regularization()
    monkeypatch.setattr(paper, "simulate", None)
    monkeypatch.setattr(paper, "error_surfaces", None)
    explorer.controls["alpha"].value, explorer.controls["s"].value = 0.5, 2

    def l2():
        return float(repr(explorer).split("L² ")[1].split()[0])

    assert l2() > 80
    explorer.bar.children[-1].click()
    assert l2() < 48


def test_a_bad_value_is_a_message_and_work_goes_on():
    explorer, busy = widgets.geodesics(), []
    explorer.busy.observe(lambda change: busy.append(change.new), "value")
    explorer.controls["v1"].value = explorer.controls["v2"].value = 0
    assert "not both zero" in explorer.message.value
    explorer.controls["v1"].value = 1
    assert explorer.message.value == "" and "length 1.00" in repr(explorer) and busy[-2:] == ["working…", ""]


def test_file_names_are_text_and_the_command_gives_the_same_slice(exchange, cli, tmp_path, monkeypatch):
    shown, images = [], plots.images
    monkeypatch.setattr(
        plots, "images", lambda tiles, **options: shown.extend(tiles.values()) or images(tiles, **options)
    )
    explorer = widgets.your_scan("<img src=x>.h5")
    assert "&lt;img" in explorer.message.value and "<img" not in explorer.message.value
    explorer.controls["file"].value = str(exchange.rename(tmp_path / "my scan; $1 &amp.h5"))
    assert explorer.controls["center"].value == pytest.approx(51.3, abs=0.25) and "&amp;amp" in explorer.numbers.value
    explorer.controls["strength"].value, explorer.controls["row"].value = 2.5, 4
    assert cli(*shlex.split(repr(explorer))[1:]).returncode == 0
    assert relative_error(shown[-1], tifffile.imread(tmp_path / "slice.tif").squeeze()) < 1e-6


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[notebooks\]"'):
        importlib.reload(widgets)
