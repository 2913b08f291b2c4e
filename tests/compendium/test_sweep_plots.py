import pandas as pd
import pytest

from compendium import results, sweep_page, sweep_plots, sweep_tables


def record(value, phantom="flag", /, **parameters):
    number = {"result": "error", "phantom": phantom, "case": "", "quantity": "l2", "value": value, "main": True}
    return {"notebook": "n", "parameters": parameters, "error": None, "files": [], "results": [number]}


def drawn(records, *swept):
    return list(sweep_plots.drawn(results.tidy(records), list(map(results.column, swept))))


def test_plots_have_slopes_words_and_every_panel_and_name_what_they_lack(tmp_path):
    def record(level):
        number = {"result": "sum", "case": "best_l2", "quantity": "l2", "value": 3 * level**-0.5, "main": True}
        numbers = [number | {"phantom": f"p{i // 2}", "measure": "on its support" * (i % 2)} for i in range(13)]
        return {"notebook": "n", "parameters": {"level": level}, "error": None, "files": [], "results": numbers}

    records = {str(level): record(level) for level in (0.001, 0.01, 0.1)} | {"none": record(1) | {"results": []}}
    assert len(sweep_page.write(records, ["level"], tmp_path, [])) == 6
    table = pd.concat(map(pd.read_csv, (tmp_path / "plots").glob("*.csv")))
    assert table["panel"].nunique() == 13 and table["slope"].tolist() == pytest.approx([-0.5] * 39)
    assert "".join(path.read_text("ascii") for path in tmp_path.glob("plots/*.tex")).count("log--log & -0.50") == 13
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "best_l2" not in page and "It recorded no number" in page


@pytest.mark.parametrize("echo", [False, True])
def test_swept_words_share_a_panel_and_ticks_are_plain_numbers(echo):
    records = [
        record(scale / count, word if echo else "flag", count=count, directions=word)
        for count in (15, 30, 60)
        for word, scale in (("even", 900), ("lattice", 600))
    ]
    (plot,) = drawn(records, "count", "directions")
    (ax,) = plot.figure.axes
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["directions = even, slope −1.00", "directions = lattice, slope −1.00"]
    assert ax.get_xscale() == "log" and [tick.get_text() for tick in ax.get_xticklabels()] == ["15", "30", "60"]
    ticks = [tick.get_text() for tick in ax.get_yticklabels(which="both") if tick.get_text()]
    assert len(ticks) > 1 and all(tick.isdigit() for tick in ticks)


def test_words_alone_are_the_axis_of_one_panel():
    (plot,) = drawn([record(1, directions="even"), record(2, directions="1/2 turn")], "directions")
    (ax,) = plot.figure.axes
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["even", "1/2 turn"]


@pytest.mark.parametrize("curve", [lambda x: 10 + 300 * x, lambda x: x + 1e-3 / x], ids=["knee", "valley"])
def test_a_bent_curve_gets_no_slope(curve):
    (plot,) = drawn([record(curve(noise), noise=noise) for noise in (0.005, 0.02, 0.08, 0.32)], "noise")
    assert plot.table["slope"].isna().all() and plot.figure.axes[0].get_legend().get_texts()[0].get_text() == "bent"


@pytest.mark.parametrize("name", ["phantom", "value", "runs"])
def test_a_parameter_may_have_the_name_of_a_column(name):
    (plot,) = drawn([record(2 * x, **{name: x}) for x in (1, 2, 3)], name)
    assert plot.table[[f"parameter_{name}", "mean"]].to_numpy().tolist() == [[1, 2], [2, 4], [3, 6]]
    assert plot.figure.axes[0].get_xlabel() == name


def test_the_page_states_the_fixed_parameters(tmp_path):
    sweep_page.write({str(x): record(x, noise=x, radius=50, image="<b>") for x in (1, 2)}, ["noise"], tmp_path, [])
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "The fixed parameters of n are radius = 50, image = &#x27;&lt;b&gt;&#x27;." in page


@pytest.mark.parametrize(
    ("places", "curve", "scales"),
    [
        ((1, 2, 4), lambda x: 10 * x, ("log", "log")),
        ((1, 2, 4), lambda x: 40 + x, ("log", "linear")),
        ((1, 2, 4), lambda x: x - 2, ("log", "linear")),
        ((1, 2, 3), lambda x: 10**x, ("linear", "log")),
        ((1, 2, 3), lambda x: x**2, ("linear", "linear")),
    ],
)
def test_only_a_plot_that_says_it_is_logarithmic_speaks_of_slopes(places, curve, scales):
    (plot,) = drawn([record(curve(x), x=x) for x in places], "x")
    (ax,) = plot.figure.axes
    assert (ax.get_xscale(), ax.get_yscale()) == scales
    assert tuple("log" if "log scale" in text else "linear" for text in (ax.get_xlabel(), ax.get_ylabel())) == scales
    assert bool(ax.get_legend()) == ("slope" in plot.table) == ("slope" in plot.caption) == (scales == ("log", "log"))


def test_an_authors_formula_is_mathematics_and_a_parameters_value_is_text():
    records = [record(x, "$f_1$ of $a$", x=x, label="$a$", kind=kind) for x in (1, 2) for kind in ("$b$", "c")]
    for one in records:
        one["results"][0] |= {"quantity": "$L_x^2$ error", "case": "$H^1$"}
    (plot,) = drawn(records, "x", "kind")
    (ax,) = plot.figure.axes
    shown = [ax.title, ax.yaxis.label, ax.get_legend().get_texts()[0]]
    assert [text.get_text() for text in shown] == [r"$f_1$ of \$a\$", "$L_x^2$ error", r"$H^1$, kind = \$b\$"]
    assert all(text.get_parse_math() for text in shown)
    tex = sweep_tables.of_plot(plot, "name", "")
    assert r"$f_1$ of \$a\$, $L_x^2$ error." in tex and r"x & $H^1$, kind = \$b\$ & $H^1$, kind = c \\" in tex


def test_means_and_spreads_are_rounded_for_latex():
    records = [record(x * value, x=x, seed=seed) for x in (1, 0.001) for seed, value in enumerate([10, 11, 13])]
    (plot,) = drawn(records, "x", "seed")
    tex = sweep_tables.of_plot(plot, "name", "size = 3")
    assert "0.001 & 0.0113 $\\pm$ 0.0015 \\\\\n1 & 11.3 $\\pm$ 1.5 \\\\" in tex  # 34/3 ± √(7/3)
    assert "over 3 runs" in tex and "% Made with size = 3." in tex


def test_a_sweep_of_the_seed_alone_has_a_table_over_the_seeds(tmp_path):
    sweep_page.write({str(seed): record(seed**2, seed=seed) for seed in range(3)}, ["seed"], tmp_path, [])
    assert r"Flag & L$^2$ error (\%) & 1.7 $\pm$ 2.1 \\" in (tmp_path / "plots" / "over_the_seeds.tex").read_text(
        "ascii"
    )
    assert ",1.66667,2.08167,3\n" in (tmp_path / "plots" / "over_the_seeds.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("more", "wanted"),
    [
        ({}, "Call chapter.record"),
        ({"chapter": True}, "Its page says why."),
        ({"claims": [{"verdict": "Not tested", "evidence": "Raise `size`."}]}, "Raise size."),
    ],
)
def test_a_run_with_no_number_gets_the_true_reason(more, wanted):
    said = sweep_page.unplotted(record(1) | {"results": []} | more)
    assert wanted in said and ("chapter.record" in said) == (not more)
