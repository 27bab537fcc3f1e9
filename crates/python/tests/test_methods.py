import nought
import numpy as np
import pytest


def parabola(x):
    return float(np.sum((x - 0.5) ** 2))


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("cma-es", None),
        ("kernel-newton", None),
        ("spsa", None),
        ("novitskii", {"strong_convexity": 2, "smoothness": 3, "skip": 200}),
        ("ZO-AccSGD", {"lipschitz": 2, "batch": np.int64(8)}),
        ("zogd", {"lipschitz": 2}),
        ("multi-bbs", {"condition": 1}),
        ("direction_bbs", {"longest_edge": True}),
    ],
)
def test_a_method_is_reached_by_name(method, parameters):
    result = nought.minimize(
        parabola, [-1, 1], budget=3000, bounds=(-2, 2), method=method, parameters=parameters, seed=1
    )
    np.testing.assert_allclose(result.x, [0.5, 0.5], atol=0.02)


def test_a_misspelt_or_missing_parameter_is_named():
    with pytest.raises(ValueError, match='did you mean "lipschitz"'):
        nought.Optimizer([0], budget=99, method="zogd", parameters={"lipshitz": 2})
    with pytest.raises(ValueError, match='lacks "lipschitz"'):
        nought.Optimizer([0], budget=99, method="zogd")


def test_a_step_that_is_too_long_raises_with_the_progress():
    options = {"method": "zogd", "parameters": {"step": 1e300}, "seed": 1}
    with pytest.raises(nought.RunError) as caught:
        nought.minimize(lambda x: 1e100 * x[0], [1], budget=999, **options)
    assert np.isfinite(nought.recover(caught.value).result().x).all()
