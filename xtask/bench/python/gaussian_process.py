"""scikit-learn's Gaussian process: Matérn 5/2 with a length for each variable, and noise."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from accsgd import Array
from scipy.optimize import minimize
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

# Its search ends this close to its best log-likelihood, as ours does when a step promises less.
TOLERANCE = 0.05


def fit_and_predict(points: Array, values: Array, places: Array) -> dict[str, Any]:
    """The mean and deviation of a new value at each of `places`, and the seconds that they took."""

    def model(optimizer: Any) -> Any:
        kernel = ConstantKernel() * Matern(np.ones(points.shape[1]), nu=2.5) + WhiteKernel(0.01)
        regressor = GaussianProcessRegressor(kernel, normalize_y=True, optimizer=optimizer)
        return regressor.fit(points, values)

    # This fit is off the clock. It tells the next one when to stop, well before it would itself.
    least = -model("fmin_l_bfgs_b").log_marginal_likelihood_value_

    def stop(intermediate_result: Any) -> None:
        if intermediate_result.fun < least + TOLERANCE:
            raise StopIteration

    def search(cost: Callable[[Array], Any], theta: Array, bounds: Array) -> tuple[Array, float]:
        found = minimize(cost, theta, method="L-BFGS-B", jac=True, bounds=bounds, callback=stop)
        return found.x, found.fun

    clock = time.perf_counter()
    means, deviations = model(search).predict(places, return_std=True)
    seconds = time.perf_counter() - clock
    return {"means": means.tolist(), "deviations": deviations.tolist(), "seconds": seconds}
