"""A sinogram as a table: every cell comes back where it was, or the cause is named."""

import io
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct import reconstruct, relative_error, shepp_logan
from torusct.scan.read import numerals
from torusct.scan.read.source import open_scan

THETA = np.arange(30) * 6.0
GOLDEN = (np.arange(30) * 111.246 % 180).round(3)
LINES = (shepp_logan().sinogram(24, THETA).T / 2 + np.random.default_rng(0).normal(0, 0.01, (30, 24))).round(4)
COUNTS = np.round(20000 * np.exp(-1.5 * LINES))
POSITIONS = (np.arange(24) - 11.5) * 0.0065


@pytest.fixture
def read(tmp_path):
    """The values, the angles and the warnings of a text."""

    def run(text, **options):
        (path := tmp_path / "a.txt").write_bytes(text.encode())
        with warnings.catch_warnings(record=True, action="always") as said:
            scan = open_scan(path, **options)
        return scan.data.read(range(1))[:, 0], scan.theta, " | ".join(str(one.message) for one in said)

    return run


def typed(values, separator, decimal=".", thousands="", digits=4):
    marks = str.maketrans({".": decimal, ",": thousands})
    return "\n".join(separator.join(f"{value:,.{digits}f}".translate(marks) for value in row) for row in values)


def saved(values, **options):
    np.savetxt(text := io.StringIO(), values, "%.4f", **options)
    return text.getvalue()


def frame(values=LINES, **labels):
    return pd.concat([pd.DataFrame(labels), pd.DataFrame(values).add_prefix("p")], axis=1)


def lost_as(word, where):
    values = LINES.copy()
    values[where] = np.nan
    return pd.DataFrame(values).to_csv(index=False, header=False, na_rep=word)


@pytest.mark.parametrize("where", [np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]])
def test_none_is_a_lost_value_also_at_an_edge(read, where):
    found = read(lost_as("None", where))[0]
    assert found.shape == LINES.shape and np.isnan(found[where]).all()


@pytest.mark.parametrize("digits", [0, 1, 3])
@pytest.mark.parametrize("separator", ["\t", ";", " | ", "  "])
@pytest.mark.parametrize(("decimal", "thousands"), [".,", ",.", ".'", ".’", ",\u00a0", ",\u202f", ", "])
def test_thousands(read, separator, decimal, thousands, digits):
    text = typed(COUNTS, separator, decimal, thousands, digits)
    assert COUNTS.min() < 1000
    if separator.isspace() and separator != "\t" and thousands.isspace():
        with pytest.raises(ValueError, match="thousands separator"):
            read(text)
    else:
        np.testing.assert_array_equal(read(text)[0], COUNTS)


def test_thousands_in_quotes_and_in_millions(read):
    cells = pd.DataFrame(COUNTS).map("{:,.0f}".format)
    np.testing.assert_array_equal(read(cells.to_csv())[0], COUNTS)
    np.testing.assert_array_equal(read(typed(100 * COUNTS, "\t", ",", ".", 0))[0], 100 * COUNTS)


def test_three_decimals_are_no_thousands(read):
    values = (LINES + 2).round(3)
    for separator, decimal in ("\t.", ",.", ";,"):
        labeled = pd.DataFrame(values, pd.Index(THETA.astype(int), name="angle"))
        text = labeled.to_csv(sep=separator, decimal=decimal, float_format="%.3f")
        np.testing.assert_array_equal(read(text)[0], values)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (typed(COUNTS + 1000, "\t", ".", ",", 0), "may be a thousands separator or the decimal mark"),
        (typed(COUNTS + 1000, ";", ",", ".", 0), "may be a thousands separator or the decimal mark"),
        (typed(COUNTS + 10000, ",", ".", ",", 0), "thousands separator"),
        (typed(LINES, ",", ","), "decimal comma"),
        (typed(LINES, ",") + ",1", "line 30 .* more than"),
        (typed(LINES[:1, :9], ",") + "\n" + typed(LINES, ","), "line 1 .* fewer than"),
        (typed(LINES[:2], ",") + "\n" + "x," * 23 + "y\n" + typed(LINES, ","), "line 3 .* 'x'"),
        (frame().to_csv(index=False) * 2, "line 32 .* 'p0'"),
        (frame(view=[f"v{i}" for i in range(29)] + ["Total"]).to_csv(index=False), "line 31 .* summary"),
        (frame(angle=np.where(THETA == 18, np.nan, THETA)).to_csv(), "line 5 .* not an angle"),
        (frame(angle=THETA, theta=GOLDEN).to_csv(), "'angle' and 'theta'"),
        (frame(**{"angle (mrad)": 17.45 * THETA}).to_csv(), "'mrad', not degrees"),
        (frame().sort_index(axis=1).to_csv(), "sorted as text"),
        (frame(**{"Winkel (Neugrad)": THETA / 0.9}).to_csv(), "'neugrad', not degrees"),
        (lost_as("-", np.s_[0]), "line 1 .* '-'"),
        (lost_as("-", np.s_[:, 0]), "line 1 .* '-'"),
        (lost_as("err", np.s_[0, :18]), "line 1 .* 'err'"),
        (lost_as("err", np.s_[-1]), "line 30 .* 'err'"),
        ("angle\n0\n1\n2\n3\n", "no table"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_what_is_unclear_is_refused(read, text, words):
    with pytest.raises(ValueError, match=words):
        read(text)


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize("labels", [False, True])
@pytest.mark.parametrize("lost", [np.s_[10:13], np.s_[:, 7], np.s_[0, 0], np.s_[5, 9:], np.s_[:12, :3]], ids=str)
def test_an_empty_cell_keeps_its_place(read, separator, labels, lost):
    (values := LINES.copy())[lost] = np.nan
    text = pd.DataFrame(values).to_csv(sep=separator, index=labels, header=labels)
    found, _, said = read(text)
    np.testing.assert_array_equal(found, values)
    assert not said


@pytest.mark.parametrize("lost", [np.s_[:2], np.s_[-2:], np.s_[:, 0], np.s_[:, -1]], ids=str)
def test_an_empty_edge_is_kept_if_it_has_a_label_and_named_if_not(read, lost):
    (values := LINES.copy())[lost] = np.nan
    for labeled in (pd.DataFrame(values), frame(values, angle=THETA), frame(values).rename("view {}".format)):
        np.testing.assert_array_equal(read(labeled.to_csv())[0], values)
    found, _, said = read(pd.DataFrame(values).to_csv(index=False, header=False))
    assert "empty" in said and found.ravel().tolist() == values[np.isfinite(values)].tolist()


def test_a_blank_line_is_named_unless_it_only_spaces_the_rows(read):
    for text, named in (
        (typed(LINES, ",").replace("\n", "\n\n", 1), True),
        (typed(LINES, ",").replace("\n", "\r\r\n"), False),
    ):
        found, _, said = read(text)
        assert (found == LINES).all() and ("line 2 " in said) == named


def test_lost_values_are_repaired_and_named_once(tmp_path):
    theta = np.arange(90) * 2.0
    lost = (lines := shepp_logan().sinogram(48, theta, oversample=4).T).copy()
    lost[20:22], lost[:, 30] = np.nan, np.nan
    frame(lost, angle=theta).to_csv(tmp_path / "a.csv")
    with pytest.warns(UserWarning, match=r"184 missing \(empty cells\)") as said:
        image = reconstruct(tmp_path / "a.csv", center=24, regularizer=None)
    assert len(said) == 1 and relative_error(reconstruct(lines, angles=theta, center=24, regularizer=None), image) < 0.1


FORMS = {
    "index and angles": (frame(angle=THETA).to_csv(), THETA),
    "numbered columns": (pd.DataFrame(LINES).assign(angle=GOLDEN).to_csv(), GOLDEN),
    "saved twice": (frame(**{"Unnamed: 0": range(30), "theta": THETA}).to_csv(), THETA),
    "a shuffled index": (frame(angle=THETA).set_axis(np.argsort(GOLDEN)).to_csv(), THETA),
    "a named index": (frame(frame=range(1, 31), tilt=THETA, time=1.7 * THETA).to_csv(index=False), THETA),
    "file names": (frame(file=[f"p{i}.tif" for i in range(30)], angle=THETA).to_csv(index=False), THETA),
    "both units": (frame(angle_rad=np.radians(THETA), angle_deg=THETA).to_csv(), THETA),
    "a fixed tilt": (frame(omega=0 * THETA, phi=THETA).to_csv(), THETA),
    "signs of degrees": (frame(angle=[f"{angle}°" for angle in THETA]).to_csv(index=False), THETA),
    "positions": (pd.DataFrame(LINES, columns=POSITIONS).to_csv(index=False), None),
    "rounded positions": (pd.DataFrame(LINES, columns=(10 * POSITIONS).round(2)).to_csv(), None),
    "uneven positions": (pd.DataFrame(LINES, pd.Index(THETA, name="θ"), np.tan(9 * POSITIONS)).to_csv(), THETA),
    "positions in mm": (pd.DataFrame(LINES, columns=[f"{x:.4f} mm" for x in POSITIONS]).to_csv(index=False), None),
    "numbers and positions": (saved(np.vstack([range(24), POSITIONS, LINES])), None),
    "a header in no order": (pd.DataFrame(LINES, columns=GOLDEN[:24]).to_csv(), None),
    "rows that end in a comma": (",".join(frame()) + "\n" + typed(LINES, ",").replace("\n", ",\n") + ",", None),
    "a numbered corner": (saved(np.block([[np.r_[24, POSITIONS]], [THETA[:, None], LINES]])), None),
    "no heading": (saved(np.c_[range(30), np.radians(THETA) / 20, LINES]), None),
    "no heading and no order": (saved(np.c_[GOLDEN, LINES]), None),
    "angles last": (saved(np.c_[LINES, THETA]), None),
    "a header as a comment": (saved(np.c_[THETA, LINES], header=" ".join(["angle (deg)", *frame()])), THETA),
    "printed by pandas": (pd.DataFrame(LINES, pd.Index(THETA, name="angle")).to_string(), THETA),
    "printed with no name": (pd.DataFrame(LINES).to_string(), None),
    "printed by NumPy": (np.array2string(LINES, 999, separator=", ", threshold=9999), None),
    "written by R": (frame().rename(str).to_csv(sep=" ", index_label=False, quoting=2), None),
    "Markdown": (frame(angle=THETA).to_markdown(), THETA),
    "a padded title": ("Rotation scan" + "," * 23 + "\n" + typed(LINES, ","), None),
    "settings and a footnote": ("rows,30\nstep,6\n30,24\n" + typed(LINES, ",") + "\n\nSaved on 3 May, 2024", None),
    "a padded shape": ("30,24" + "," * 22 + "\n" + typed(LINES, ","), None),
    "an index that starts again": (pd.DataFrame(LINES, np.arange(30) % 10).to_csv(header=False), None),
    "two tabs": (typed(LINES, "\t\t"), None),
    "a comma and a tab": (typed(LINES, ",\t"), None),
    "Fortran": (typed(LINES, "D+00 ") + "D+00", None),
}


@pytest.mark.parametrize("name", FORMS)
def test_labels_are_no_pixels_and_headers_no_views(read, name):
    found, theta, _ = read(FORMS[name][0])
    np.testing.assert_array_equal(found, LINES)
    assert theta is None if FORMS[name][1] is None else theta == pytest.approx(FORMS[name][1])


def test_a_smooth_beam_and_a_level_edge_are_measurements(read):
    fading = np.outer(np.linspace(1, 0.8, 30), COUNTS[0]).round(2)
    for values in (fading, np.pad(LINES, ((0, 0), (3, 3))), shepp_logan().radon(THETA, POSITIONS).T.round(4)):
        found, _, said = read(typed(values, ","))
        assert np.array_equal(found, values) and not said


def test_a_column_for_each_angle(read):
    text = pd.DataFrame(LINES.T, pd.Index([f"p{i}" for i in range(24)], name="angle"), THETA).to_csv()
    found, theta, _ = read(text, layout="transposed")
    assert (found == LINES).all() and (theta == THETA).all()


DEGREES = "Winkel (Grad)|angle (degrés)|ángulo [grados]|angolo (gradi)|hoek (graden)|kulma (aste)|Угол, град|角度(度)"
RADIANS = "Winkel (rad)|Winkel im Bogenmaß|angolo (radianti)|ángulo (radianes)|угол (рад)|角度(弧度)|thetaRad"


@pytest.mark.parametrize("heading", f"{DEGREES}|{RADIANS}".split("|"))
def test_units_in_other_languages(read, heading):
    radians = heading in RADIANS.split("|")
    theta = THETA + 1000  # So far out, the range of a quarter turn does not tell its unit.
    text = frame(**{heading: np.radians(theta / 2) + 20 if radians else theta}).to_csv(sep=";", decimal=",")
    assert read(text)[1] == pytest.approx(theta / 2 + np.degrees(20) if radians else theta)


@given(st.lists(st.from_regex(r"-?[0-9]{0,5}[.,]?[0-9]{1,4}(e-?[0-9])?", fullmatch=True), min_size=1, max_size=4))
def test_the_quick_way_through_a_row_is_the_slow_one(cells):
    values, kinds = numerals.parsed_row(cells)
    slow = [numerals.parsed(cell) for cell in cells]
    assert values.tolist() == [value for value, _ in slow] == [float(cell.replace(",", ".")) for cell in cells]
    assert kinds.tolist() == [kind for _, kind in slow] or set(kinds) <= {kind for _, kind in slow} & {
        *numerals.SURE.values()
    }


def test_a_table_takes_under_three_times_its_size(tmp_path):
    np.savetxt(path := tmp_path / "a.csv", np.random.default_rng(0).random((600, 256)), "%.6f", ",")
    tracemalloc.start()
    open_scan(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * path.stat().st_size


@pytest.mark.parametrize(
    "heading",
    [
        *("theta/pi", "theta / pi", "angle (pi rad)", "angle [pi]", "angle in units of pi", "angle (rad/pi)"),
        *("angle (0.1 deg)", "angle [1/100 °]", "angle (deg x 10)", "angle [deg*100]", "angle (1e-3 rad)"),
        *("angle (10^-2 deg)", "angle (deg/10)", "angle in tenths of a degree", "theta / 0.01 deg"),
    ],
)
def test_a_multiple_of_a_unit_is_not_taken_for_the_unit(read, heading):
    with pytest.raises(ValueError, match="not degrees or radians"):
        read(frame(**{heading: THETA}).to_csv(index=False))


@pytest.mark.parametrize(
    "heading", ["angle 1 (deg)", "angle (0 to 180 deg)", "angle (10 deg)", "theta2/deg", "pi angle"]
)
def test_other_numbers_in_a_heading_leave_its_unit(read, heading):
    np.testing.assert_array_equal(read(frame(**{heading: THETA}).to_csv(index=False))[1], THETA)


@pytest.mark.parametrize(
    "header",
    [POSITIONS.round(2), -POSITIONS.round(2), abs(POSITIONS), abs(POSITIONS).round(2), abs(np.arange(24) - 9)],
    ids=["tied", "falling", "unsigned", "both", "off center"],
)
def test_positions_that_are_rounded_or_unsigned_are_no_view(read, header):
    np.testing.assert_array_equal(read(saved(np.vstack([header, LINES])))[0], LINES)


@pytest.mark.parametrize(
    "view",
    [np.maximum(POSITIONS, 0), 0.1 - abs(POSITIONS), 0.5 + abs(POSITIONS), POSITIONS**2 * 100, 0 * POSITIONS],
    ids=["wedge", "square", "transmitted", "bowl", "blank"],
)
def test_a_first_view_of_a_simple_shape_is_kept(read, view):
    assert len(read(saved(np.vstack([view, LINES])))[0]) == len(LINES) + 1


@pytest.mark.parametrize(
    ("above", "lines"),
    [
        (typed([np.linspace(0, 0.4, 24) ** 2], ","), "line 1 "),
        (typed([np.linspace(0, 0.4, 24) ** 2, np.linspace(0.5, 0.1, 24)], ","), "line 1 and 2 "),
        ("a title\n" + typed([np.arange(24) + 1], ",", digits=0), "line 2 "),
        ("," + typed([np.linspace(0, 0.4, 23)], ","), "line 1 "),
        ("30,24", "line 1 "),
    ],
    ids=["a wedge's view", "two views", "a triangle's view", "with a lost value", "a shape"],
)
def test_a_row_of_numbers_is_never_left_out_without_a_word(read, above, lines):
    found, _, said = read(above + "\n" + typed(LINES, ","))
    assert len(found) == len(LINES) and f"{lines}are taken for a header" in said


def test_columns_that_are_numbered_backwards_are_named(read):
    found, _, said = read(frame().iloc[:, ::-1].to_csv(index=False))
    assert (found == LINES[:, ::-1]).all() and "(p23, p22, p21, p20, …) are read from left to right" in said
