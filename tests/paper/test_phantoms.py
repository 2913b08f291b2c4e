import numpy as np
import pytest
from skimage.data import shepp_logan_phantom
from skimage.transform import radon

from torusct import flag, relative_error, shepp_logan
from torusct.phantoms import Ellipse, Phantom, Polygon, pixel_centers, random_phantom


def test_shepp_logan_is_scikit_images():
    assert np.mean(np.abs(shepp_logan().image(400) - shepp_logan_phantom()) > 0.01) < 0.01


def test_flag_is_the_papers_formula():
    x, y = pixel_centers(199)
    cross = ((x > 0.34) & (x < 0.46)) | ((y > 0.44) & (y < 0.56))
    inside = (x > 0.14) & (x < 0.86) & (y > 0.28) & (y < 0.72)
    np.testing.assert_array_equal(flag().image(199), inside * np.where(cross, 0.3, 0.9))


def test_x_points_right_y_up_and_rotation_is_counterclockwise():
    dot = Phantom([Ellipse(1, (0.85, 0.65), (0.02, 0.02))])
    assert np.argwhere(dot.image(10)).tolist() == [[3, 8]]
    f = random_phantom(1)
    np.testing.assert_allclose(f.rotated(90).image(64), np.rot90(f.image(64)))


def test_a_shape_wraps_around_the_torus():
    corner = Phantom([Ellipse(1, (0, 0), (0.2, 0.1), 20)])
    assert corner.image(100, oversample=4).mean() == pytest.approx(np.pi * 0.02, rel=0.005)


@pytest.mark.parametrize("size", [200, 201])
def test_sinogram_is_scikit_images_radon(size):
    f, theta = random_phantom(2), np.array([0, 17, 90, 133, 200, 305.0])
    expected = radon(f.image(size, oversample=4), theta)
    assert relative_error(expected, f.sinogram(size, theta, oversample=4)) < 0.004


@pytest.mark.parametrize(
    "make",
    [
        lambda: Phantom([]),
        lambda: Ellipse(1, (0.5, 0.5), (0, 0.1)),
        lambda: Ellipse(np.nan, (0.5, 0.5), (0.1, 0.1)),
        lambda: Polygon(1, [(0, 0), (1, 1)]),
        lambda: Polygon(1, [(0, 0), (1, 1), (1, 0), (0, 1)]),
        lambda: flag().image(0),
        lambda: flag().image(10**6),
    ],
)
def test_bad_shapes_and_sizes(make):
    with pytest.raises(ValueError, match=r"must|needs|NaN"):
        make()
