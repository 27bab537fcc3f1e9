import pickle

import nought
import numpy as np
import pytest
from support import assert_same

RUN = {"budget": 80, "seed": 1, "seeded": True}


def simulate(x, seed, centre=1.0):
    """The noise is ten times the signal, but is the same at every point of one seed."""
    return float(np.sum((x - centre) ** 2)) + 10 * np.random.default_rng(seed).normal()


def test_the_seed_comes_before_the_arguments_and_cancels_the_noise():
    result = nought.minimize(simulate, [0, 0], args=(2.0,), **RUN)
    np.testing.assert_allclose(result.x, [2, 2], atol=0.1)
    assert abs(result.fun) < 5 * result.standard_error


@pytest.mark.parametrize("options", [{"threads": 3}, {"threads": 2, "chunksize": 2}])
def test_workers_get_the_same_seeds(options):
    expected = nought.minimize(simulate, [0, 0], batch=4, **RUN)
    assert_same(nought.minimize(simulate, [0, 0], batch=4, **options, **RUN), expected)


def test_a_vectorized_objective_gets_a_seed_for_each_row():
    def rows(points, seeds):
        return [simulate(x, seed) for x, seed in zip(points, seeds, strict=True)]

    result = nought.minimize(rows, [0, 0], vectorized=True, **RUN)
    assert_same(result, nought.minimize(simulate, [0, 0], **RUN))


def test_ask_and_tell_have_the_seeds_and_a_pickle_keeps_them():
    optimizer = nought.Optimizer([0, 0], **RUN)
    for _ in range(10):
        optimizer.tell(map(simulate, optimizer.ask(), optimizer.seeds()))
    result = pickle.loads(pickle.dumps(optimizer)).run(simulate)
    assert_same(result, nought.minimize(simulate, [0, 0], **RUN))
