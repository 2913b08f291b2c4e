import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, ndimage
from scipy.sparse.linalg import lsqr
from skimage import transform

from torusct import flag, invert, iradon, lattice, radon, relative_error, shepp_logan, simulate
from torusct.data import Sampling
from torusct.operators import Radon, TorusProjection, Xray, bands, linear
from torusct.series import FourierSeries

MODELS = ["band-limited", "linear"]
DTYPES = st.sampled_from([(np.float64, 1e-9), (np.float32, 1e-4)])
SAMPLINGS = st.one_of(
    st.builds(
        Sampling,
        st.integers(1, 6),
        st.integers(1, 20),
        st.sampled_from(["disc", "box"]),
        st.sampled_from(["axis", "even"]),
        st.sampled_from(["left", "midpoint"]),
    ),
    st.builds(Sampling.tapered, st.integers(1, 6), st.integers(12, 40)),
    st.builds(
        Sampling.along,
        st.lists(st.sampled_from([(1, 0), (0, -1), (-1, 1), (2, 1), (-3, -7), (5, -2)]), min_size=1, unique=True),
        st.integers(1, 6),
        st.integers(1, 20),
    ),
)


def dot_test(operator, tolerance):
    rng = np.random.default_rng(0)
    x, y = (rng.normal(size=(n, 2)).astype(operator.dtype) for n in operator.shape[::-1])
    ax, ay = operator @ x, operator.T @ y
    assert ax.dtype == ay.dtype == operator.dtype
    scale = np.linalg.norm(ax) * np.linalg.norm(y) / np.sqrt(len(y))  # the size of a typical product
    assert np.abs(y.T.astype(float) @ ax - ay.T.astype(float) @ x).max() <= tolerance * scale
    np.testing.assert_array_equal(ax[:, 1], operator.project(x[:, 1].reshape(operator.image_shape)).ravel())


@pytest.mark.parametrize("model", MODELS)
@given(st.integers(1, 40), st.integers(1, 50), st.floats(0, 1), st.sampled_from([None, 60]), DTYPES, st.integers(0, 9))
def test_the_transpose_of_radon_is_exact(model, size, width, place, distance, precision, seed):
    theta = np.random.default_rng(seed).uniform(-400, 400, 1 + seed)
    geometry = {"center": place * (width - 1), "width": width, "source_distance": distance}
    geometry["sense"] = (-1) ** seed if distance else 1
    dot_test(Radon(size, theta, model=model, dtype=precision[0], **geometry), precision[1])


def joseph(size, theta, center, width, source_distance, sense):
    """The matrix by its definition: a hat function across each row or column, times the ray's length in it."""
    u, (row, column) = np.arange(width)[:, None] - center, np.indices((size, size)).reshape(2, -1) - size // 2
    gamma = np.arctan(u / source_distance) if source_distance else 0 * u
    angle = (np.radians(theta) - sense * gamma)[..., None]
    offset = (source_distance * np.sin(gamma) if source_distance else u)[..., None]
    steep = np.maximum(np.abs(np.cos(angle)), np.abs(np.sin(angle)))
    miss = np.abs(column * np.cos(angle) - row * np.sin(angle) - offset)
    return (np.maximum(1 - miss / steep, 0) / steep).reshape(-1, size**2)


@pytest.mark.parametrize("compiled", [True, False])
@given(
    st.integers(1, 36),
    st.integers(1, 60),
    st.sampled_from([0, 0.5, 1]) | st.floats(0, 1),
    st.sampled_from([None, None, 9, 60]),
    st.sampled_from([1, -1]),
    st.lists(st.integers(-30, 30).map(lambda n: 15.0 * n) | st.floats(-400, 400), min_size=1, max_size=10),
    st.integers(1, 3),
)
def test_the_linear_model_is_josephs(compiled, size, width, place, distance, sense, theta, workers):
    geometry = {"center": place * (width - 1), "width": width, "source_distance": distance}
    geometry["sense"] = sense if distance else 1
    matrix, rng = joseph(size, theta, **geometry), np.random.default_rng(size)
    image, data = rng.random(size**2), rng.random(len(matrix))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linear, "SHARE", 1)
        if not compiled:
            patch.setattr(bands, "in_use", lambda: False)
        operator = Radon(size, theta, model="linear", workers=workers, **geometry)
        np.testing.assert_allclose(operator @ image, matrix @ image, atol=1e-8)
        np.testing.assert_allclose(operator.T @ data, matrix.T @ data, atol=1e-8)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("distance", [None, 30])
def test_the_linear_model_has_no_negative_weight_and_none_beside_the_image(dtype, distance):
    geometry = {"theta": np.arange(0, 360, 7.5), "center": 15, "width": 31, "source_distance": distance, "sense": 1}
    matrix = Radon(10, model="linear", dtype=dtype, **geometry) @ np.eye(100)
    beside = joseph(10, **geometry).sum(axis=1) < 1e-12
    assert matrix.min() == 0 and beside.mean() > 0.4 and not matrix[beside].any()
    assert radon(shepp_logan().image(64).clip(0)).min() == 0


def test_sirt_converges_with_rays_beside_the_image():
    truth, operator = flag().image(32, oversample=4).ravel(), Radon(32, np.arange(0, 180, 4), width=64, model="linear")
    rows, columns = (1 / np.maximum(one @ np.ones(one.shape[1]), 1e-6) for one in (operator, operator.T))
    data, image = operator @ truth, np.zeros_like(truth)
    for _ in range(100):
        image += columns * (operator.T @ (rows * (data - operator @ image)))
    assert relative_error(truth, image) < 0.1


@pytest.mark.parametrize(
    "make",
    [
        lambda: Radon(8, [0, 50]),
        lambda: Radon(8, [0, 50], source_distance=20, dtype=np.float32),
        lambda: Radon(8, [0, 50], model="linear"),
        lambda: Radon(8, [0, 50], model="linear", source_distance=20).T,
        lambda: Xray(8, Sampling(3, 9)),
        lambda: TorusProjection(np.linspace(-0.7, 0.7, 20), Sampling(3, 9)),
    ],
)
def test_an_operator_can_be_pickled_and_copied_before_and_after_use(make):
    operator, rng = make(), np.random.default_rng(0)
    x, y = (rng.random(n) for n in operator.shape[::-1])
    for _ in range(2):
        for twin in pickle.loads(pickle.dumps(operator)), copy.deepcopy(operator), copy.copy(operator):
            np.testing.assert_array_equal(twin @ x, operator @ x)
            np.testing.assert_array_equal(twin.T @ y, operator.T @ y)


@given(st.integers(1, 20), SAMPLINGS, DTYPES)
def test_the_transposes_on_the_torus_are_exact(size, sampling, precision):
    dot_test(Xray(size, sampling, dtype=precision[0]), precision[1])
    offsets = np.sort(np.random.default_rng(size).uniform(-0.7, 0.7, size + 8))
    dot_test(TorusProjection(offsets, sampling, dtype=precision[0]), precision[1])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("distance", [None, 900])
@pytest.mark.parametrize("model", MODELS)
def test_radon_is_within_a_percent_of_the_closed_form(dtype, distance, model):
    f, theta, u = shepp_logan(), np.arange(0, 360, 17.0), np.arange(512 * 3)[:, None] / 3 - 1 / 3 - 250.3
    gamma = np.arctan(u / distance) if distance else 0 * u
    degrees, offsets = theta - np.degrees(gamma), (distance * np.sin(gamma) if distance else u) + 0 * theta
    offsets = offsets + 0.5 * (np.cos(np.radians(degrees)) - np.sin(np.radians(degrees)))  # the axis is off the middle
    exact = 512 * f.radon(degrees, offsets.reshape(1, -1) / 512).reshape(512, 3, -1).mean(axis=1)
    operator = Radon(512, theta, model=model, center=250.3, source_distance=distance, dtype=dtype)
    assert relative_error(exact, operator.project(f.image(512, oversample=3))) < 0.01


def test_the_torus_operators_are_the_papers_models_and_lsqr_inverts_them():
    image, sampling = flag().image(16), Sampling(12, 37, starts="even")
    operator = Xray(16, sampling)
    np.testing.assert_allclose(operator.project(image), simulate(image, sampling).values)
    assert relative_error(image.ravel(), lsqr(operator, operator @ image.ravel(), iter_lim=300)[0]) < 0.01
    offsets = np.linspace(-0.71, 0.71, 900)
    data = flag().rotated(10).radon(lattice.angles(sampling.directions), offsets)
    exact = simulate(flag().rotated(10), sampling).values
    assert relative_error(exact, TorusProjection(offsets, sampling).project(data)) < 0.002


@pytest.mark.parametrize(
    "sampling", [Sampling(4, 9), Sampling.tapered(4, 30), Sampling.along([(7, -2), (0, -1), (-1, -3), (1, 1)], 9, 20)]
)
def test_the_operators_of_selected_directions_give_the_selected_data(sampling):
    f, offsets = flag().rotated(10), np.linspace(-0.71, 0.71, 2000)
    pixels, exact = (simulate(one, sampling).select([3, 0, 2]) for one in (f.image(16), f))
    np.testing.assert_allclose(Xray(16, pixels.sampling).project(f.image(16)), pixels.values)
    data = f.radon(lattice.angles(exact.directions), offsets)
    assert relative_error(exact.values, TorusProjection(offsets, exact.sampling).project(data)) < 0.002
    dot_test(Xray(16, pixels.sampling), 1e-9)
    dot_test(TorusProjection(offsets, exact.sampling), 1e-9)


def test_pylops_stacks_the_operators_as_they_are():
    pylops = pytest.importorskip("pylops")
    ours = [Radon(6, [0, 50]), Radon(6, [20], model="linear"), Xray(6, Sampling(2, 5))]
    matrices = [operator @ np.eye(36) for operator in ours]
    for stack, matrix in (
        (pylops.VStack([*ours, pylops.Identity((6, 6))]), np.vstack([*matrices, np.eye(36)])),
        (pylops.HStack([operator.T for operator in ours]), np.vstack(matrices).T),
        (pylops.BlockDiag(ours), linalg.block_diag(*matrices)),
    ):
        x, y = (np.random.default_rng(0).random(n) for n in matrix.shape[::-1])
        np.testing.assert_allclose(stack @ x, matrix @ x, atol=1e-4)
        np.testing.assert_allclose(stack.H @ y, matrix.T @ y, atol=1e-4)


def test_every_product_refuses_a_mask():
    operator, masked = Radon(4, [0, 30, 60, 90]), np.ma.masked_equal(np.arange(16.0), 3)
    for one in operator, operator.T, operator.H, operator.T.T:
        for product in one.__matmul__, one.__rmatmul__, one.matvec, one.rmatvec, one.matmat, one.rmatmat, one:
            with pytest.raises(ValueError, match="1 masked value"):
                product(masked[:, None])


@pytest.mark.parametrize("shape", [(40, 40), (41, 41), (40, 47), (45, 40), (44, 41)])
@pytest.mark.parametrize("circle", [True, False])
def test_radon_agrees_with_scikit_image(shape, circle):
    image = np.zeros(shape)
    image[16, 25], image[24, 19] = 1, 2
    image = ndimage.gaussian_filter(image, 2.5, truncate=3)
    assert relative_error(transform.radon(image, circle=circle), radon(image, circle=circle)) < 0.02


def test_radon_has_the_types_and_the_warning_of_scikit_image():
    image = np.pad(np.full((4, 4), 200, np.uint8), 4)
    for given_image in (image, image > 0, image.astype("f2"), image.astype("f4")):
        for preserve in (False, True):
            ours, theirs = (one(given_image, [0, 90], preserve_range=preserve) for one in (radon, transform.radon))
            np.testing.assert_allclose(ours, theirs, atol=1e-4 * theirs.max())
            assert ours.dtype == (np.float32 if given_image.dtype.kind == "f" else np.float64)
    with pytest.warns(UserWarning, match="outside the reconstruction circle"):
        radon(np.ones((8, 8)))
    truth = shepp_logan().image(128, oversample=4)
    assert relative_error(truth, iradon(Radon(128, np.arange(180)).project(truth))) < 0.1
    assert relative_error(transform.radon(truth), radon(truth)) < 0.005
    assert relative_error(truth, iradon(radon(truth))) < relative_error(truth, iradon(transform.radon(truth)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Radon(8, []), "1-D array of 1 to"),
        (lambda: Radon(8, [0], dtype=int), "dtype must be one of"),
        (lambda: Radon(8, [0]).project(np.ones((8, 9))), r"shape \(8, 8\)"),
        (lambda: Radon(8, [0], model="nearest"), "model must be one of"),
        (lambda: Radon(8, [0], center=9), "center must be between"),
        (lambda: Xray(8, 50), "must be a torusct.data.Sampling"),
        (lambda: TorusProjection([1, 0], Sampling(2)), "increasing"),
        (lambda: radon(np.ones((3, 3, 3))), "2-D"),
        (lambda: simulate(flag(), 2) + simulate(flag(), 3), "different samplings"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@given(st.floats(-3, 3), st.floats(0.1, 3))
def test_sums_and_multiples_commute_with_the_transform(a, b):
    first, second = flag().image(16), shepp_logan().image(16)
    one, other, both = (simulate(image, 4, 11) for image in (first, second, a * first - second / b))
    np.testing.assert_allclose((np.float64(a) * one - other / b).values, both.values, atol=1e-12)
    summed = sum([invert(one) * a, -invert(other) / b, FourierSeries(np.zeros((21, 21)))])
    np.testing.assert_allclose(summed.image(16), invert(both).image(16), atol=1e-12)
    with pytest.raises(TypeError):
        one + invert(one)
