import dataclasses
import pickle
import signal
import sys
import traceback

import nought
import numpy as np
import pytest
from support import OPTIMUM, START, Recorder, assert_same, bowl, fenced_bowl

RUN = {"budget": 300, "seed": 1}


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, np.ma.masked])
def test_a_value_that_is_not_finite_is_skipped_and_counted(bad):
    fun = Recorder(lambda x: bad if len(fun.points) % 50 == 0 else bowl(x))
    result = nought.minimize(fun, START, budget=2000, seed=1)
    assert result.failures == len(fun.points) // 50 > 0
    np.testing.assert_allclose(result.x, OPTIMUM, atol=0.05)


def test_a_caught_exception_is_a_failure_like_nan():
    found = nought.minimize(fenced_bowl, START, catch=[KeyError, ArithmeticError], **RUN)
    assert_same(found, nought.minimize(lambda x: np.nan if x[0] < -0.2 else bowl(x), START, **RUN))


@pytest.mark.parametrize(("options", "tries"), [({"on_failure": "retry"}, 2), ({"retries": 3}, 4)])
def test_a_failed_point_is_retried(options, tries):
    # CMA-ES never asks for one point twice in its search.
    fun = Recorder(lambda x: np.nan if (x == fun.points[0]).all() else bowl(x))
    assert nought.minimize(fun, START, method="cma-es", **RUN, **options).failures == tries


def test_the_stop_policy_names_the_cause_and_keeps_the_progress():
    fun = Recorder(at=40, error=OSError("no licence"))
    with pytest.raises(nought.RunError, match=r"1 of 41 .* OSError: no licence") as caught:
        nought.minimize(fun, START, on_failure="stop", catch=OSError, **RUN)
    result = nought.recover(caught.value).result()
    assert (result.nfev, result.stop, result.status, result.success) == (41, "failed", 2, False)


def test_a_run_where_everything_fails_ends_early():
    with pytest.raises(nought.RunError, match=r"20 of 20 .* ZeroDivisionError"):
        nought.minimize(lambda x: 1 / 0, START, budget=10**6, catch=Exception)


@dataclasses.dataclass(frozen=True)
class FrozenError(Exception):
    code: int


@pytest.mark.parametrize(
    "error", [KeyError("x"), KeyboardInterrupt(), StopIteration(), SystemExit(), FrozenError(1)]
)
def test_an_exception_reaches_the_caller_and_the_run_goes_on_as_if_unbroken(error):
    fun = Recorder(at=47, error=error)
    with pytest.raises(type(error)) as caught:
        nought.minimize(fun, START, catch=ArithmeticError, **RUN)
    assert caught.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].line == "raise self.error"

    optimizer = nought.recover(error)
    assert optimizer.result().nfev == 47
    result = optimizer.run(fun)
    assert_same(result, nought.minimize(bowl, START, **RUN))
    assert len(fun.points) == result.nfev


def test_ctrl_c_is_never_a_failed_evaluation():
    fun = Recorder(lambda x: signal.raise_signal(signal.SIGINT) if len(fun.points) > 9 else 1.0)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            nought.minimize(fun, START, catch=Exception, **RUN)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert nought.recover(caught.value).result().nfev == 9


def test_an_exception_in_the_callback_is_recoverable():
    with pytest.raises(ZeroDivisionError) as caught:
        nought.minimize(bowl, START, callback=lambda r: 1 / 0, catch=Exception, **RUN)
    assert nought.recover(caught.value).result().nit == 1


def test_recover_finds_the_exception_by_itself(monkeypatch):
    try:
        nought.minimize(Recorder(at=5, error=KeyError()), START, **RUN)
    except KeyError as error:
        assert nought.recover().result().nfev == 5
        monkeypatch.setattr(sys, "last_value", error, raising=False)
    assert nought.recover().result().nfev == 5
    with pytest.raises(ValueError, match="did not come from a run"):
        nought.recover(KeyError())


@pytest.mark.parametrize("catch", [(), Exception])
def test_the_exception_can_still_cross_to_another_process(catch):
    with pytest.raises((ZeroDivisionError, nought.RunError)) as caught:
        nought.minimize(lambda x: 1 / 0, START, catch=catch, **RUN)
    assert repr(pickle.loads(pickle.dumps(caught.value))) == repr(caught.value)
