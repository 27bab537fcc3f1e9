import pickle

import nought
import numpy as np
import pytest
from support import Recorder


def test_a_kernel_matches_its_closed_form():
    r = np.linspace(-1, 1, 12).reshape(3, 4)
    kernel = pickle.loads(pickle.dumps(nought.Kernel(5)))
    np.testing.assert_allclose(kernel(r), 15 * r / 4 * (5 - 7 * r**2), atol=1e-13)
    assert (kernel.smoothness, kernel.order, kernel.kappa) == (5, 4, pytest.approx(37.5))
    assert nought.Kernel(2)(0.5) == 1.5
    assert nought.Kernel(2).kappa_beta == pytest.approx(1.5)
    with pytest.raises(ValueError, match="smoothness"):
        nought.Kernel(1)


def assert_mean(fun, x, truth, **options):
    """Twenty estimates must agree with the truth to five standard errors, and those be small."""
    options |= {"radius": 1, "batch": 2000, "vectorized": True}
    found = [nought.estimate_gradient(fun, x, seed=seed, **options) for seed in range(20)]
    error = np.std(found, axis=0, ddof=1) / np.sqrt(len(found))
    assert (error < 0.06).all()
    assert (abs(np.mean(found, axis=0) - truth) <= 5 * error + 1e-12).all()


SCHEMES = """kernel kernel-l1 kernel-cube one-point-kernel central-sphere forward-sphere
forward-gaussian one-point spsa coordinate"""


@pytest.mark.parametrize("scheme", SCHEMES.split())
def test_every_scheme_is_unbiased_on_a_plane(scheme):
    assert_mean(np.dot, [0, 0], [1, -2], args=[1, -2], scheme=scheme)


def test_smoothness_removes_the_bias_of_a_cubic():
    assert_mean(lambda x: x[:, 0] ** 3, [0.0], [0.0], smoothness=4)
    # With K = 3r the estimate is 3r⁴, whose mean is 3/5.
    assert_mean(lambda x: x[:, 0] ** 3, [0.0], [0.6])


def test_one_point_at_a_time_gives_the_same_estimate():
    options = {"radius": 0.1, "batch": 7, "seed": 1}
    single = nought.estimate_gradient(fun := Recorder(np.prod), [1, 2], **options)
    whole = nought.estimate_gradient(lambda x: x.prod(axis=1), [1, 2], vectorized=True, **options)
    np.testing.assert_array_equal(single, whole)
    assert len(fun.points) == 14


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"fun": lambda x: 1 / 0}, ZeroDivisionError, "by zero"),
        ({"fun": lambda x: np.nan}, ValueError, "NaN"),
        ({"x": []}, ValueError, "dimension"),
        ({"radius": 0}, ValueError, "radius is 0"),
        ({"batch": 10**12}, ValueError, "batch is"),
        ({"scheme": "newton"}, ValueError, "one of kernel, "),
        ({"scheme": "spsa", "smoothness": 3}, ValueError, "takes no smoothness"),
    ],
)
def test_errors_name_their_cause(options, kind, message):
    with pytest.raises(kind, match=message):
        nought.estimate_gradient(**{"fun": np.sum, "x": [1], "radius": 1, "batch": 2} | options)
