import pickle

import nought
import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint
from support import VARIABLES, square, tuned

DISC = NonlinearConstraint(square, -np.inf, 1, keep_feasible=True)


def slope(x):
    """On the unit disc it is least at (0.6, 0.8)."""
    return -3 * x[0] - 4 * x[1]


def measured(x):
    return slope(x), np.array([square(x) - 1, -5.0])


@pytest.mark.parametrize(
    ("constraints", "best", "values"),
    [
        (DISC, [0.6, 0.8], [1]),
        ({"type": "ineq", "fun": lambda x, r: r - square(x), "args": (4,)}, [1.2, 1.6], [0]),
        ([{"type": "eq", "fun": lambda x: x[0]}, DISC], [0, 1], [0, 1]),
        ((LinearConstraint([[0, 1]], ub=0.6), DISC), [0.8, 0.6], [0.6, 1]),
        (LinearConstraint(sparse.csr_array([[1, 1], [1, -1]]), [-9, 1], [3, 1]), [2, 1], [3, 1]),
        (NonlinearConstraint(lambda x: x**3, -8, [1, 27]), [1, 3], [1, 27]),
    ],
)
def test_each_of_scipys_forms_is_met_here_and_through_scipy(constraints, best, values):
    options = {"budget": 80, "seed": 1}
    ours = nought.minimize(slope, [2, -3], constraints=constraints, **options)
    theirs = optimize.minimize(
        slope, [2, -3], method=nought.scipy_method, constraints=constraints, options=options
    )
    for result in ours, theirs:
        assert result.success
        np.testing.assert_allclose([*result.x, *result.constraints], best + values, atol=1e-5)


def test_a_constraint_on_named_variables_gets_them_by_name():
    def f(params):
        assert params["depth"] <= 4 or params["penalty"] == "l1"
        return tuned(params)

    shallow = {"type": "ineq", "fun": lambda p: (20 if p["penalty"] == "l1" else 4) - p["depth"]}
    params = nought.minimize(f, VARIABLES, budget=70, seed=1, constraints=shallow).params
    assert (params["depth"], params["penalty"]) == (4, None)


def test_outcome_constraints_work_alone_vectorized_and_on_threads():
    def rows(points):
        values, constraints = zip(*map(measured, points), strict=True)
        return values, constraints

    options = {"budget": 80, "seed": 1, "batch": 3, "outcome_constraints": 2}
    result = nought.minimize(measured, [2, -3], **options)
    np.testing.assert_allclose(
        [*result.x, *result.outcome_constraints], [0.6, 0.8, 0, -5], atol=0.01
    )
    assert result.outcome_standard_errors.tolist() == [0, 0]
    assert nought.minimize(rows, [2, -3], vectorized=True, **options).fun == result.fun
    assert nought.minimize(measured, [2, -3], threads=2, **options).fun == result.fun


def test_both_kinds_survive_a_pickle_and_a_journal(tmp_path):
    options = {
        "seed": 1,
        "outcome_constraints": 2,
        "constraints": NonlinearConstraint(square, 0.5, 2),
    }
    whole = nought.minimize(measured, [2, -3], budget=40, **options)
    optimizer = nought.Optimizer([2, -3], budget=40, journal=tmp_path / "run", **options)
    optimizer.tell([measured(x) for x in optimizer.ask()])
    optimizer.tell(measured(optimizer.ask()[0]))
    copy = pickle.loads(pickle.dumps(optimizer))
    optimizer.close()
    assert copy.run(measured).fun == optimizer.run(measured).fun == whole.fun
    again = nought.minimize(pytest.fail, [2, -3], budget=40, journal=tmp_path / "run", **options)
    assert again.outcome_constraints.tolist() == whole.outcome_constraints.tolist()


def test_a_warm_start_has_the_outcome_constraints_third_or_in_pairs():
    points = np.random.default_rng(1).uniform(-1, 1, (20, 2))
    pairs = [measured(x) for x in points]
    for warm in (points, pairs), (points, *zip(*pairs, strict=True)):
        result = nought.minimize(
            measured, [0, 0], budget=10, seed=1, outcome_constraints=2, warm_start=warm
        )
        assert -5 <= result.fun < -4.99


def test_with_nothing_feasible_it_is_no_success():
    for fun, options in [
        (pytest.fail, {"constraints": NonlinearConstraint(square, -np.inf, -1)}),
        (lambda x: (slope(x), square(x) + 1), {"outcome_constraints": 1}),
    ]:
        result = nought.minimize(fun, [2, -3], budget=40, seed=1, **options)
        assert (result.success, result.stop, result.warnings[0].code) == (
            False,
            "infeasible",
            "infeasible",
        )


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_in_a_constraint_reaches_the_caller_and_loses_nothing(error):
    calls = iter(range(10**9))

    def fragile(x):
        if next(calls) == 100:
            raise error
        return square(x)

    with pytest.raises(error) as caught:
        nought.minimize(
            slope, [0, 0], budget=60, seed=1, constraints=NonlinearConstraint(fragile, 0, 1)
        )
    assert nought.recover(caught.value).run(slope).fun == pytest.approx(-5)


@pytest.mark.parametrize(
    ("fun", "options", "cause"),
    [
        (slope, {"outcome_constraints": 1}, r"must return \(value, constraints\)"),
        (measured, {"outcome_constraints": 3}, "2 constraint values, but outcome_constraints is 3"),
        (measured, {}, "unless outcome_constraints"),
        (slope, {"constraints": square}, "LinearConstraint"),
        (slope, {"constraints": {"type": "le", "fun": square}}, "'eq' or 'ineq'"),
        (slope, {"constraints": NonlinearConstraint(square, [0, 0], 1)}, "2 entries for 1"),
        (slope, {"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "3 entries for 2"),
    ],
)
def test_a_mistake_is_refused_at_once(fun, options, cause):
    calls = []
    with pytest.raises((TypeError, ValueError), match=cause):
        nought.minimize(lambda x: calls.append(x) or fun(x), [0, 0], budget=99, **options)
    assert len(calls) <= 1
