"""What a table's numbers, formulas and users' texts become in Markdown, in LaTeX and in a figure's title."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.cbook import is_math_text

from torusct import tables
from torusct._support import latex


def saved(folder, caption, rows=(), values=()):
    markdown = tables.save_grids(caption, [(["a", "b"], rows)], folder, "own", "label = '$x$'", values=values)
    return markdown, (folder / "own.tex").read_text("ascii")


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("The $L^2$ error of a_b, in %", r"The $L^2$ error of a\_b, in \%"),
        (r"$\|f\|_{H^s}$ and $\alpha$", r"$\|f\|_{H^s}$ and $\alpha$"),
        ("$αx ≤ 5%$", r"$\alpha x \le  5\%$"),
        ("from $5 to $10", r"from \$5 to \$10"),
        (r"\$x\$", r"\$x\$"),
        ("$a$_1.png or a$b$", r"\$a\$\_1.png or a\$b\$"),
        (r"L$^2$ on 2$\times$3", r"L$^2$ on 2$\times$3"),
        ("`a$b$.png`", r"a\$b\$.png"),
        ("Cramér, 3 × λ²", r"Cram\'{e}r, 3 $\times$ $\lambda$$^2$"),
    ],
)
def test_a_formula_reaches_latex_as_mathematics_and_the_rest_as_text(tmp_path, text, wanted):
    _, tex = saved(tmp_path, text, [[text, 1]])
    assert rf"\caption{{{wanted}}}" in tex and f"\n{wanted} & 1 " in tex and r"label = '\$x\$'" in tex


def test_a_file_name_and_a_parameters_value_stay_text_beside_a_formula(tmp_path):
    values = ["/scans/a$b_1$.png", [r"$\input{x}$"], 0.5]
    markdown, tex = saved(tmp_path, "$L^2$ of a$b_1$.png", [[r"$\input{x}$", "`a$b_1$`"]], values)
    assert r"\caption{$L^2$ of a\$b\_1\$.png}" in tex and markdown.startswith(r"$L^2$ of a\$b_1\$.png")
    assert r"\$\textbackslash{}input\{x\}\$ & a\$b\_1\$ \\" in tex


@given(st.text("ab$\\^_{} 1", min_size=1))
def test_no_value_becomes_a_formula(value):
    assert latex.typeset(latex.protected(value, [value])) == latex.escaped(value)
    assert not is_math_text(latex.for_matplotlib(value, [value]))


def test_a_title_keeps_the_formulas_that_matplotlib_can_draw():
    assert latex.for_matplotlib("$L^2$ of a$b$, $5", ["a$b$"]) == r"$L^2$ of a\$b\$, \$5"
    assert latex.for_matplotlib(r"$\unknown$ and $x$") == r"\$\unknown\$ and $x$"


def test_floats_are_rounded_in_both_files_and_other_cells_are_not(tmp_path):
    rows = [[0.1 + 0.2, np.float32(2 / 3)], [12345.678, 1.23456e-7], [np.nan, -0.0], [np.int64(1234567), "0.12345"]]
    markdown, tex = saved(tmp_path, "Numbers.", rows)
    assert "| 0.3 | 0.667 |\n| 12346 | 1.23e-07 |\n| – | 0 |\n| 1234567 | 0.12345 |" in markdown
    assert "0.3 & 0.667 \\\\\n12346 & 1.23e-07 \\\\\n-- & 0 \\\\\n1234567 & 0.12345" in tex
    assert tables.grid(["a", "b"], rows) in markdown
    assert list(map(tables.rounded, [25.004, 99.96, 0.02, 1e8, np.inf])) == ["25.0", "100", "0.02", "1e+08", "inf"]


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300))
def test_rounding_is_short_and_errs_by_half_a_percent_at_most(number):
    text = tables.rounded(number)
    assert len(text) <= 10 and abs(float(text) - number) <= 0.005 * abs(number)


def test_a_bar_and_a_bracket_stay_within_their_cell(tmp_path):
    markdown, tex = saved(tmp_path, "Signs.", [["[1|2]", r"$|k| \|f\|$"]])
    assert r"| [1\|2] | $\vert{}k\vert{} \Vert{}f\Vert{}$ |" in markdown
    assert r"{}[1$|$2] & $|k| \|f\|$ \\" in tex
