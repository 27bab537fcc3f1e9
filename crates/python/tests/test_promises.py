"""The manual's promises that hold on every run, checked against the true function.

Each seed mixes the options anew. `NOUGHT_SEEDS=500` runs that many, and `200:300` a range.
"""

import math
import os
import pickle
from collections import Counter
from dataclasses import dataclass, field

import nought
import numpy as np
import pytest
from mixtures import PAPERS, REPEATABLE, Mixture

# Each of these has broken a promise. Choose them anew if `Mixture` draws in another way.
FAULTS = [103, 195, 267, 319, 371, 396, 1023, 1633, 2596, 6151]
CHOSEN = os.environ.get("NOUGHT_SEEDS")
SEEDS = range(*map(int, CHOSEN.split(":"))) if CHOSEN else [*range(100), *FAULTS]
# Known constraints hold to about ten digits.
DIGITS = 1e-8


@dataclass
class Run:
    """A run on simulated workers, and each point that it asked with what was measured there."""

    problem: Mixture
    result: nought.Result | None = None
    error: nought.RunError | None = None
    asked: dict = field(default_factory=dict)
    rows: list = field(default_factory=list)

    def drive(self, optimizer, order, pauses=(), reopen=None):
        """Runs to the end and through any extension. Trials finish in an `order` that is random.

        After each count of evaluations in `pauses`, `reopen` gives the optimiser and the trials
        to go on with.
        """
        problem, running, pauses = self.problem, [], set(pauses)
        budget, extension = problem.options["budget"], problem.extension
        while not self.error and (extension or not optimizer.is_finished()):
            is_due = len(self.rows) >= problem.extend_after and not running
            if extension and (is_due or optimizer.is_finished()):
                optimizer.extend(extension)
                running, budget, extension = [], budget + extension, 0
                continue
            while len(running) < problem.workers and (trial := optimizer.suggest()):
                running.append(trial)
                self.asked[trial.id] = trial.x
            assert running or optimizer.is_finished(), "the run waits for nothing"
            if len(self.rows) in pauses:
                pauses.remove(len(self.rows))
                optimizer, running = reopen(optimizer, running, budget)
            if running:
                self.evaluate(optimizer, running.pop(order.integers(len(running))))
        self.result = optimizer.result()
        return self

    def evaluate(self, optimizer, trial):
        value, outcomes = self.problem.measure(trial.x, trial.seed)
        self.rows.append((trial.x, self.problem.sign * value, outcomes))
        try:
            optimizer.observe(trial, (value, outcomes) if outcomes else value)
        except nought.RunError as error:
            self.error = error

    @property
    def is_exact(self):
        return self.problem.noise == "none"

    @property
    def has_answer(self):
        return self.result.stop not in ("failed", "unmeasured", "infeasible")

    @property
    def successes(self):
        return [row for row in self.rows if not math.isnan(row[1])]

    def claims(self, code):
        return self.result.stop == code or any(w.code == code for w in self.result.warnings)


def is_below(value, other):
    """Whether `value` is below `other` by more than rounding and the constraints' digits."""
    return value < other - 1e-7 - 1e-12 * abs(other)


def budget_is_kept_and_counted(run):
    result, problem = run.result, run.problem
    assert len(run.asked) <= problem.options["budget"] + problem.extension
    # Values that wait for an earlier trial are dropped when an error ends the run.
    if not run.error:
        assert (result.nfev, result.failures) == (len(run.rows), len(run.rows) - len(run.successes))


def points_are_within_bounds_and_whole(run):
    for x in [*run.asked.values(), run.result.x]:
        for axis, value in zip(run.problem.axes, x, strict=True):
            assert math.isfinite(value) and axis.low <= value <= axis.high
            assert not axis.whole or value == round(value)


def known_constraints_hold(run):
    problem = run.problem
    for x in run.asked.values():
        for constraint, breach in zip(problem.known, problem.breaches(x), strict=True):
            # The product may sum a linear constraint in another order.
            assert not np.any(constraint.keep_feasible) or breach <= 1e-15, x
    if problem.known and run.has_answer:
        assert max(problem.breaches(run.result.x)) <= DIGITS
        assert list(run.result.constraints) == pytest.approx(problem.known_values(run.result.x))


def an_error_has_a_cause(run):
    if run.error:
        failed = len(run.rows) - len(run.successes)
        stops = run.problem.options["on_failure"] == "stop" and failed > 0
        diverges = run.problem.options["method"] in PAPERS
        assert stops or diverges or failed >= 20 or not run.successes, run.error


def an_exact_answer_is_no_worse_than_a_feasible_point_seen(run):
    if run.is_exact and run.has_answer and run.problem.options["method"] not in PAPERS:
        for x, value, _ in run.successes:
            assert not (
                run.problem.is_feasible(x) and is_below(value, run.problem.loss(run.result.x))
            )


def an_exact_answer_has_its_true_value_and_meets_its_outcome_constraints(run):
    problem, result = run.problem, run.result
    if run.is_exact and run.has_answer:
        assert problem.sign * result.fun == pytest.approx(problem.loss(result.x), 1e-9, 1e-12)
        assert (problem.outcomes(result.x) <= 1e-6).all()


def a_bowl_is_not_unbounded(run):
    assert not run.claims("unbounded")


def infeasible_means_that_no_evaluation_was_feasible(run):
    if run.claims("infeasible"):
        for x, _, outcomes in run.successes:
            assert not (run.problem.is_feasible(x) and max(outcomes, default=0) <= 0), x


def exhausted_means_the_optimum(run):
    problem = run.problem
    # Rounding can hide noise from any count of repeats.
    if run.result.stop != "exhausted" or problem.noise == "rounded normal":
        return
    points = problem.lattice()
    if points is None:
        # Constraints may leave few points of a large space.
        assert problem.known
        return
    points = [x for x in points if problem.is_feasible(x)]
    assert problem.noise in REPEATABLE or len(points) == 1
    if problem.noise in REPEATABLE:
        failures = Counter(tuple(x) for x, value, _ in run.rows if math.isnan(value))
        answer = run.result.x
        for x in points:
            # Rounded or frozen values may be smoothed, so a point must be better in both ways.
            is_better = is_below(problem.reading(x, 0), problem.reading(answer, 0))
            if is_better and is_below(problem.loss(x), problem.loss(answer)):
                assert failures[tuple(x)] >= 2, f"{x} is better"


def converged_means_the_minimum_of_a_smooth_exact_bowl(run):
    problem = run.problem
    is_smooth = problem.shape in ("square", "cosh", "quartic") and problem.failing == "never"
    is_plain = not (problem.known or len(problem.normals) or any(a.whole for a in problem.axes))
    if run.result.stop == "converged" and run.is_exact and is_smooth and is_plain:
        best = [np.clip(axis.best, axis.low, axis.high) for axis in problem.axes]
        assert problem.loss(run.result.x) == pytest.approx(problem.loss(best), 1e-6, 1e-3)


def an_exact_target_was_reached(run):
    problem = run.problem
    if run.result.stop == "target" and run.is_exact:
        assert not is_below(problem.sign * problem.options["target"], problem.loss(run.result.x))


def warnings_state_facts(run):
    result = run.result
    for i in (i for w in result.warnings if w.code == "on_bound" for i in w.variables):
        axis = run.problem.axes[i]
        assert pytest.approx(result.x[i], 1e-6, 1e-6) in (axis.low, axis.high)
    if run.claims("constant"):
        values = [value for _, value, _ in run.successes]
        assert max(values) == pytest.approx(min(values))
    if run.claims("many_failures"):
        assert 5 * result.failures >= result.nfev


PROMISES = [
    budget_is_kept_and_counted,
    points_are_within_bounds_and_whole,
    known_constraints_hold,
    an_error_has_a_cause,
    an_exact_answer_is_no_worse_than_a_feasible_point_seen,
    an_exact_answer_has_its_true_value_and_meets_its_outcome_constraints,
    a_bowl_is_not_unbounded,
    infeasible_means_that_no_evaluation_was_feasible,
    exhausted_means_the_optimum,
    converged_means_the_minimum_of_a_smooth_exact_bowl,
    an_exact_target_was_reached,
    warnings_state_facts,
]


def a_saved_run_ends_where_the_unbroken_one_does(unbroken, seed, path):
    """It is saved part way as a pickle, or else in a journal and with trials in another order."""
    problem, pauses = (
        unbroken.problem,
        np.random.default_rng(seed).integers(len(unbroken.rows), size=3),
    )

    def unpickled(optimizer, running, _budget):
        return pickle.loads(pickle.dumps(optimizer)), running

    def resumed(optimizer, _running, budget):
        optimizer.close()
        return nought.Optimizer(**problem.options | {"budget": budget}, journal=path), []

    is_timed = problem.options["asynchronous"] or problem.extend_after < math.inf or unbroken.error
    if seed % 2 or is_timed:
        optimizer, order, reopen = nought.Optimizer(**problem.options), seed, unpickled
    else:
        optimizer, order, reopen = (
            nought.Optimizer(**problem.options, journal=path),
            seed + 1,
            resumed,
        )
    saved = Run(problem).drive(optimizer, np.random.default_rng(order), pauses, reopen)
    for name in set(unbroken.result) - {"history"}:
        np.testing.assert_equal(
            saved.result[name], unbroken.result[name], f"{name}, {reopen.__name__}"
        )


@pytest.mark.filterwarnings("error:the method no longer asks")
@pytest.mark.parametrize("seed", SEEDS)
def test_promises_hold_under_any_mix_of_options(seed, tmp_path):
    problem = Mixture(seed)
    run = Run(problem).drive(nought.Optimizer(**problem.options), np.random.default_rng(seed))
    print(problem, run.result, sep="\n")
    for promise in PROMISES:
        promise(run)
    a_saved_run_ends_where_the_unbroken_one_does(run, seed, tmp_path / "run.jsonl")
