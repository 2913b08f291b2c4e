import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct.scan.read.angle_list import read_angles
from torusct.scan.read.scan_angles import list_angles


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "angles.csv").write_bytes(text.encode(encoding))
    return read_angles(tmp_path / "angles.csv")


@pytest.mark.parametrize(
    "text",
    [
        "0\n1.5\n-3\n",
        "0,1.5,-3",
        "0, 1.5, -3,\n",
        "[0. 1.5 -3.]",
        "0;1,5;-3",
        "0,0 1,5 -3,0",
        '"0,0","1,5","-3,0"',
        "angle,0,1.5,-3",
        "Scan 12, tooth\n\nangle\n0\n\n1,5\n−3\n",
        "# made 2024-01-02\n0e0\n1.5E+00\n-3\n# end",
        "index,theta\n0,0\n1,1.5\n2,-3",
        "1\t0\n2\t1,5\n3\t-3",
        "sep=;\nfile;Angle;time\np1.tif;0;7\np2.tif;1,5;8\np3.tif;-3;9\n;;\n",
        "0°\r1.5 °\r-3 deg",
        "angle,,\n0,,\n1.5,,\n-3,,",
        "exposure,0.1\nangle,note\n0,ok\n1.5,ok\n-3,ok",
        "n;angle;time;note\n-;deg;s;any\n0;0;5;a\n1;1,5;6;b\n2;-3;7;c",
        "frames,binning,step angle\n3,1,1.5\n\nframe,time,theta\n,[s],[°]\n1,4,0\n2,5,1.5\n3,6,-3",
        "start angle: 0\n10:00 flat angle=9\n10:01 proj angle=0,\n10:02 proj angle=1.5,\n10:03 proj angle=-3,",
        "# angle list\n0 0\n1 1.5\n2 -3",
        "# time angle\n7 0\n8 1.5\n9 -3",
        " 0  0.0\n 1  1.5\n 2 -3.0",
    ],
)
def test_forms(tmp_path, text):
    assert read(tmp_path, text)[0].tolist() == [0, 1.5, -3]


@given(
    st.lists(st.floats(-360, 360), min_size=3, max_size=9),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r\n\r\n", ";", "\t"]),
    st.sampled_from(".,"),
)
def test_any_list_comes_back(tmp_path_factory, values, encoding, separator, mark):
    cells = [f"{value:.3f}" for value in values]
    text = "Messung für Zahn\r\nWinkel (°)\r\n" + separator.join(cell.replace(".", mark) for cell in cells)
    angles, unit = read(tmp_path_factory.mktemp("angles"), text, encoding)
    assert (angles.tolist(), unit) == ([float(cell) for cell in cells], "deg")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,0\n1,0\n2,0", [0, 1, 2]),
        ("0,000\n1,006\n2,011", [0, 1.006, 2.011]),
        ("angle\n990\n1,000\n1,010", [990, 1000, 1010]),
        ("angle\n0\n51,429\n102,857\n360", [0, 51.429, 102.857, 360]),
        ("n,angle\n0,0\n1,2\n2,4", [0, 2, 4]),
        ("angle\n0,0\n1,2\n2,4", [0, 1.2, 2.4]),
    ],
)
def test_commas_that_can_be_told_apart(tmp_path, text, expected):
    assert read(tmp_path, text)[0].tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0\n1,2\n2,4", "decimal comma, or an index"),
        ("0\n1\nNaN\n3", "line 3.*--angles"),
        ("0\n1\ntwo\n3", "line 3.*'two'"),
        ("5.0,7.1\n6.0,8.1", "2 columns"),
        ("", "no list of numbers"),
        ("angle\n(20.0)\n1\n2", r"line 2.*\(20"),
        ("angle\n#DIV/0!\n1\n2", "line 2"),
        ("angle\n0\n1\nangle\n2\n3", "line 4"),
        ("index,angle\n0,\n1,\n2,", "line 2"),
        ("index\n0\n1\n2", "none of angles"),
        ("n,angle\n0,5.0\n1,6.0\nTotal,11.0", "line 4.*summary"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("title", ["", "theta [rad]\n", "Radon gradient test\n"])
def test_radians_reach_the_reconstruction(scan, exchange, tmp_path, agrees, title):
    (tmp_path / "a.txt").write_text(title + "\n".join(map(str, np.radians(scan["theta"]))))
    agrees(exchange, angles=tmp_path / "a.txt")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("heading", ["", "angle (°)\n", "Угол, град\n"])
@pytest.mark.parametrize("sign", ["", "°"])
def test_true_minus_signs_in_a_short_list(tmp_path, encoding, heading, sign):
    for stop in (-12, 60, 66):
        text = heading + "\n".join(f"{angle}{sign}".replace("-", "−") for angle in range(-60, stop, 6))
        assert read(tmp_path, text, encoding)[0].tolist() == list(range(-60, stop, 6))


@pytest.mark.parametrize(("heading", "encoding"), [("Угол", "cp1251"), ("角度、", "shift_jis"), ("kąt ťŹ", "cp1250")])
def test_a_heading_in_another_code_page_leaves_the_numbers(tmp_path, heading, encoding):
    assert read(tmp_path, f"{heading}\n0\n30\n60\n90", encoding)[0].tolist() == [0, 30, 60, 90]


def test_a_section_of_an_mdoc_ends_at_any_other(tmp_path):
    sections = "[ZValue = 0]\rTiltAngle = -3\r[ZValue = 1]\rTiltAngle = 3\r[MontSection = 0]\rTiltAngle = 9\r"
    (tmp_path / "log.txt").write_text(f"PixelSpacing = 2\r{sections}")
    assert list_angles(tmp_path / "log.txt", False, 2).values.tolist() == [-3, 3]
