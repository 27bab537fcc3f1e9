"""Objectives and checks that several test files share. Worker processes import this module."""

import os
import time
from pathlib import Path

import nought
import numpy as np

OPTIMUM = np.array([1.0, -2.0, 0.5])
START = [0.0, 0.0, 0.0]
VARIABLES = {
    "rate": nought.Real(1e-5, 1, log=True),
    "depth": nought.Integer(1, 20),
    "penalty": nought.Choice(["l1", "l2", None]),
}
BEST = {"rate": 0.02, "depth": 7, "penalty": None}


def tuned(params):
    """Has its least value, 0, at BEST."""
    penalty = {"l1": 2, "l2": 0.5, None: 0}[params["penalty"]]
    return np.log10(params["rate"] / 0.02) ** 2 + (params["depth"] - 7) ** 2 / 20 + penalty


def depth_of(params):
    return params["depth"]


def square(x):
    return x @ x


def bowl(x):
    """Has its least value, 3, at OPTIMUM."""
    return float(np.sum(np.cosh(x - OPTIMUM)))


def noisy_bowl(noise, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: bowl(x) + noise * rng.normal()


def uneven_bowl(x):
    """Takes a time that depends on the point, so that tasks finish out of order."""
    time.sleep(hash(x[0]) % 3 * 1e-3)
    return bowl(x)


def fenced_bowl(x):
    if x[0] < -0.2:
        raise ArithmeticError("beyond the fence")
    return bowl(x)


def count_call(path):
    """Adds a byte to a file that all processes share, and gives the number of calls so far."""
    with open(path, "ab", buffering=0) as calls:
        calls.write(b".")
        return calls.tell()


def counted_noise(_x, path):
    count_call(path)
    return np.random.default_rng().normal()


def bowl_that_kills_a_worker(x, folder):
    """Ends its own process abruptly, once, at the thirtieth call."""
    if count_call(Path(folder, "calls")) == 30:
        Path(folder, "killed").touch()
        os._exit(1)
    return bowl(x)


class Bulky:
    """A large argument that counts how often it is pickled."""

    def __init__(self, folder):
        self.folder, self.load, self.pickled = folder, bytes(10**6), 0

    def __getstate__(self):
        self.pickled += 1
        return vars(self)


class Recorder:
    """An objective that keeps its points, and raises `error` in place of call number `at`."""

    def __init__(self, fun=bowl, at=None, error=None):
        self.fun, self.at, self.error, self.points = fun, at, error, []

    def __call__(self, x):
        if len(self.points) == self.at:
            self.at = None
            raise self.error
        self.points.append(x)
        return self.fun(x)


def drive(optimizer, fun=bowl, until=np.inf):
    """Tells one value at a time, until the run ends or has made `until` evaluations."""
    while not optimizer.is_finished() and optimizer.result().nfev < until:
        optimizer.tell(fun(optimizer.ask()[0]))
    return optimizer.result()


def assert_same(found, expected):
    for name in ["x", "fun", "standard_error", "nfev", "failures", "nit", "seed", "stop"]:
        np.testing.assert_equal(found[name], expected[name], err_msg=name)
