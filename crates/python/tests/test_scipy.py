import nought
import numpy as np
import pytest
from nought._result import result_of
from scipy import optimize
from support import OPTIMUM, START, Recorder, assert_same, bowl, noisy_bowl

RUN = {"budget": 300, "seed": 1}


def solve(fun=bowl, x0=START, options=RUN, **keywords):
    return optimize.minimize(fun, x0, method=nought.scipy_method, options=options, **keywords)


def test_it_gives_the_answer_of_minimize_in_the_type_of_scipy():
    result = solve(lambda x, a: a * bowl(x), args=(1,), options=RUN | {"step": 0.3})
    assert isinstance(result, optimize.OptimizeResult)
    assert_same(result, nought.minimize(bowl, START, step=0.3, **RUN))
    assert "standard_error" in repr(result)


@pytest.mark.parametrize(
    ("options", "budget"),
    [
        ({}, 3000),
        ({"maxfev": np.inf, "maxiter": np.inf}, 3000),
        ({"maxfev": 200, "maxfun": np.inf}, 200),
        *(({name: 90}, 90) for name in ("maxfun", "maxfevs", "max_fev")),
    ],
)
def test_the_budget_has_a_default_and_the_name_that_scipy_uses(options, budget):
    expected = nought.minimize(noisy_bowl(0.1), START, budget=budget, seed=1)
    assert_same(solve(noisy_bowl(0.1), options=options | {"seed": 1}), expected)


@pytest.mark.parametrize(
    ("bounds", "pairs"),
    [
        (optimize.Bounds(-1, 0.5), [(-1, 0.5)] * 3),
        (optimize.Bounds(ub=[1, 2, 3]), [(-np.inf, 1), (-np.inf, 2), (-np.inf, 3)]),
        (optimize.Bounds(), None),
        ([(None, 1), (np.array([-1]), None), (0, 0)], [(-np.inf, 1), (-1, np.inf), (0, 0)]),
        (zip([-1] * 3, [1] * 3, strict=True), [(-1, 1)] * 3),
    ],
)
def test_bounds_arrive_raw(bounds, pairs):
    assert_same(solve(bounds=bounds), nought.minimize(bowl, START, bounds=pairs, **RUN))


def test_a_start_outside_the_bounds_is_moved_inside():
    expected = nought.minimize(bowl, [1, -1, 0], bounds=(-1, 1), **RUN)
    assert_same(solve(x0=[5, -5, 0], bounds=[(-1, 1)] * 3), expected)


def test_derivatives_and_unknown_options_are_ignored():
    options = RUN | {"workers": None, "return_all": False, "from_a_later_scipy": 1}
    found = solve(lambda x: (bowl(x), x), jac=True, hess=np.diag, constraints=[], options=options)
    assert_same(found, solve())


def test_a_misspelt_option_warns():
    with pytest.warns(UserWarning, match="did you mean 'maximize'") as warned:
        solve(options=RUN | {"maximise": True})
    assert warned[0].filename == __file__


def test_both_styles_of_callback_see_the_same_points():
    points, results = [], []

    def modern(*, intermediate_result):
        results.append(intermediate_result)
        return True  # SciPy's methods take no notice of this.

    assert_same(solve(callback=points.append), solve(callback=modern))
    assert len(points) == solve().nit
    np.testing.assert_array_equal(points, [result.x for result in results])
    assert isinstance(results[0], optimize.OptimizeResult)


@pytest.mark.parametrize(
    "callback", [lambda xk: next(iter(())), lambda intermediate_result: next(iter(()))]
)
def test_stop_iteration_reads_as_it_does_in_scipy(callback):
    ours = solve(callback=callback)
    theirs = optimize.minimize(bowl, START, method="Nelder-Mead", callback=callback)
    assert (ours.success, ours.status, ours.message) == (False, theirs.status, theirs.message)
    assert ours.nit == 1


@pytest.mark.parametrize("name", ["maxiter", "max_iter"])
def test_maxiter_ends_the_search(name):
    result = solve(noisy_bowl(0.1), options={name: 2, "seed": 1})
    assert (result.nit, result.stop) == (2, "iterations")


def test_tol_ends_the_search_once_every_coordinate_is_known_that_well(monkeypatch):
    def with_errors(*run):
        result = result_of(*run)
        result.x_standard_errors = np.array([0, 1, 0]) / (result.nit + 1)
        return result

    monkeypatch.setattr("nought._optimizer.result_of", with_errors)
    result = solve(noisy_bowl(0.1), tol=0.25, options={"seed": 1})
    assert (result.nit, result.stop, result.success) == (3, "converged", True)


def test_a_tolerance_out_of_reach_changes_nothing():
    assert_same(solve(noisy_bowl(0.1), tol=1e-9), solve(noisy_bowl(0.1)))


def test_it_serves_as_the_local_method_of_basinhopping():
    local = {"method": nought.scipy_method, "options": RUN, "bounds": [(-2.1, 1.1)] * 3}
    result = optimize.basinhopping(fun := Recorder(), START, niter=2, minimizer_kwargs=local)
    np.testing.assert_allclose(result.x, OPTIMUM, atol=0.1)
    assert result.nfev == len(fun.points)


def test_a_hop_into_an_infinite_region_is_a_failed_result_and_the_search_goes_on():
    def walled(x):
        return bowl(x) if np.abs(x).max() < 10 else np.inf

    hops = iter([1e3, 0.5])
    local = {"method": nought.scipy_method, "options": RUN | {"step": 0.5}}
    result = optimize.basinhopping(
        walled, START, niter=2, take_step=lambda x: x + next(hops), minimizer_kwargs=local
    )
    np.testing.assert_allclose(result.x, OPTIMUM, atol=0.1)
    assert (result.minimization_failures, result.success) == (1, True)

    failed = solve(lambda x: np.inf)
    assert (failed.success, failed.status, failed.fun, failed.nfev) == (False, 2, np.inf, 20)
    with pytest.raises(nought.RunError):
        solve(lambda x: np.inf, options=RUN | {"on_failure": "stop"})


def test_a_gradient_that_comes_with_the_value_does_not_hide_the_noise():
    noisy = noisy_bowl(0.1)
    found = solve(lambda x, a: (a * noisy(x), x), args=(1,), jac=True)
    assert_same(found, solve(noisy_bowl(0.1)))
    assert found.standard_error > 0


def test_an_unknown_limit_warns():
    with pytest.warns(UserWarning, match="'maxcor' is ignored; the limits are"):
        solve(options=RUN | {"maxcor": 5})


@pytest.mark.parametrize(
    ("fun", "args"),
    [
        (lambda x, a, b: a * x[0] - b, np.array([2, 1])),
        (lambda x, *both: both[0] * x[0] - both[1], range(2, 0, -1)),
        (lambda x, both: both[0] * x[0] - both[1], np.array([2, 1])),
        (lambda x, b: x[0] - b, np.array(0.5)),
    ],
)
def test_the_args_of_a_constraint_are_spread_if_its_function_takes_that(fun, args):
    constraint = {"type": "ineq", "fun": fun, "args": args}
    options = {"maxfev": 40, "seed": 1}
    found = optimize.minimize(
        lambda x: x @ x, [3], method=nought.scipy_method, constraints=constraint, options=options
    )
    assert found.x[0] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(("start", "first"), [(0, 1), (9, 3), (1.7, 2)])
def test_an_integer_starts_at_the_nearest_whole_number_within_its_bounds(start, first):
    fun, options = Recorder(lambda x: x @ x), {"maxfev": 30, "integrality": [True, False]}
    found = optimize.minimize(
        fun, [start, 0], method=nought.scipy_method, bounds=[(0.5, 3.5)] * 2, options=options
    )
    assert (fun.points[0].tolist(), found.x[0]) == ([first, 0.5], 1)
