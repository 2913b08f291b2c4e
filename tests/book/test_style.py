"""Our figures are the same whatever the user's matplotlib settings are, and those stay as they were."""

import io
import os
import pickle
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from torusct import flag, plots, simulate, widgets
from torusct.data import Sampling

UNUSUAL = """
image.origin: lower
image.cmap: jet
image.aspect: auto
image.interpolation: bicubic
text.usetex: True
text.color: green
font.size: 25
font.family: serif
font.sans-serif: DejaVu Serif
mathtext.fontset: cm
figure.dpi: 37
figure.facecolor: pink
figure.constrained_layout.w_pad: 0.3
savefig.dpi: 55
savefig.bbox: tight
savefig.transparent: True
savefig.facecolor: red
axes.prop_cycle: cycler(color=["r", "g"])
axes.grid: True
axes.xmargin: 0.4
axes.formatter.use_mathtext: True
lines.linewidth: 7
patch.linewidth: 5
xtick.direction: in
xtick.major.size: 12
ytick.right: True
legend.shadow: True
errorbar.capsize: 9
contour.algorithm: mpl2005
svg.fonttype: none
"""
RAMP = np.arange(144.0).reshape(12, 12)


@pytest.fixture
def unusual(tmp_path):
    (path := tmp_path / "matplotlibrc").write_text(UNUSUAL)
    return path


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


def drawn_on(fig, ax):
    """What a chapter's cell does with its axes."""
    ax.xaxis.set_ticks([0, 5, 10])
    ax.errorbar([1, 9], [2, 3], 0.5, label="$L^2$")
    fig.colorbar(ax.imshow(RAMP)).set_label("f")
    ax.legend()
    ax.inset_axes((0.6, 0.6, 0.3, 0.3)).semilogy([1, 100])
    fig.savefig(file := io.BytesIO(), format="png")
    return file.getvalue()


def test_a_cell_draws_on_our_axes_as_with_matplotlibs_defaults(unusual):
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        plain = Figure(figsize=(3, 2))
        expected = drawn_on(plain, plain.subplots())
    with matplotlib.rc_context(fname=unusual):
        before, ours = matplotlib.rcParams.copy(), plots.Figure(figsize=(3, 2))
        ax = ours.subplots()
        theirs = Figure().subplots().imshow(RAMP)
        assert drawn_on(ours, ax) == expected
        with pytest.raises(TypeError):
            ax.imshow("no image")
        assert matplotlib.rcParams.copy() == before
    assert (theirs.origin, theirs.get_cmap().name) == ("lower", "jet")


@pytest.mark.parametrize("projection", ["3d", "polar"])
def test_other_kinds_of_axes_keep_our_style_too(projection, unusual):
    def drawn(fig):
        ax = fig.add_subplot(projection=projection)
        ax.plot([0, 1], [0, 1])
        ax.set_xticks([0, 1], ["a", "b"])
        fig.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()

    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        expected = drawn(Figure(figsize=(2, 2)))
    with matplotlib.rc_context(fname=unusual):
        assert drawn(plots.Figure(figsize=(2, 2))) == expected


def written(fig, path):
    plots.write(fig, path)
    return path.read_bytes()


def moved(folder):
    explorer = widgets.geodesics()
    explorer.controls["v1"].value = 1
    return explorer.picture.value


@pytest.mark.parametrize(
    "picture",
    [
        lambda folder: written(plots.with_details({"$L^2$": RAMP}, RAMP), folder / "figure.svg"),
        lambda folder: simulate(flag(), 2, 8)._repr_png_(),
        moved,
    ],
    ids=["figure", "thumbnail", "explorer"],
)
def test_our_pictures_ignore_the_settings(picture, unusual, tmp_path):
    usual = picture(tmp_path)
    with matplotlib.rc_context(fname=unusual):
        assert picture(tmp_path) == usual
        assert matplotlib.rcParams["image.origin"] == "lower"


def test_a_users_own_figure_is_written_in_their_style(tmp_path):
    with matplotlib.rc_context({"savefig.facecolor": "red"}):
        assert pixels(written(Figure(figsize=(0.1, 0.1)), tmp_path / "own.png"))[0, 0].tolist() == [255, 0, 0]


def test_a_figure_keeps_its_style_on_the_way_to_another_process(unusual):
    _, (ax,) = pickle.loads(pickle.dumps(plots.panels(["a"])))
    with matplotlib.rc_context(fname=unusual):
        assert ax.imshow(RAMP).origin == "upper"


@pytest.mark.parametrize(("backend", "kept"), [("no_such_backend", None), ("pdf", "pdf")])
def test_a_backend_is_neither_needed_nor_lost(backend, kept, unusual, tmp_path):
    code = """import os; from torusct import plots; import matplotlib
plots.save(plots.Figure(figsize=(1, 1)), ".", "empty")
name = matplotlib.rcParams._get("backend")
print(os.environ["MPLBACKEND"], name if isinstance(name, str) else None, matplotlib.rcParams["image.cmap"])"""
    environment = os.environ | {"MPLBACKEND": backend}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == [backend, str(kept), "jet"], done.stderr
    assert pixels((tmp_path / "empty.png").read_bytes()).shape == (100, 100, 3)


def extent(title, **options):
    text = plots.Figure().text(0, 0, title, fontsize=10, **options)
    return text.get_window_extent().size.tolist()


@pytest.mark.parametrize(
    "title", ["the $L^2$ error", "L$^2$ at $\\alpha = 0.1$.", "($r^{-1/2}$)", "$L^2$-norm\nof $f$, 1/$r$"]
)
def test_a_formula_in_a_title_is_mathematics(title):
    ax = plots.panels([title])[1][0]
    assert ax.title.get_window_extent().size == pytest.approx(extent(title)) != extent(title, parse_math=False)


@pytest.mark.parametrize(
    "title",
    ["a$b$.png", "$x$_1.tif", "scan_$1$", "$a$/b.h5", "from $5 to $6", "$\\nothing$", "$a_b_c$", "$$", "$", "$^$ {"],
)
def test_other_dollar_signs_stay_text(title):
    ax = plots.panels([title])[1][0]
    assert ax.title.get_window_extent().size == pytest.approx(extent(title, parse_math=False))


def test_a_formula_and_a_files_name_share_a_title():
    for fig in plots.images({"$L^2$ of a$_$b.png": RAMP}), plots.with_details({"$L^2$ of a$_$b.png": RAMP}, RAMP):
        assert fig.axes[0].get_title().endswith(r"$L^2$ of a\$_\$b.png") and fig.axes[0].title.get_parse_math()
        assert fig.axes[0].title.get_window_extent().width > 0


def test_few_directions_are_wide_bands_clear_of_the_frame():
    data = simulate(flag(), Sampling.along([(0, 1), (1, 0), (1, 1)], 4))
    red, _, blue = pixels(data._repr_png_())[90].astype(int).T
    between_the_pale_blue = np.diff(np.flatnonzero(blue - red > 20)) - 1
    assert (between_the_pale_blue >= 10).sum() == 3
