"""Every two features work together, or are refused by an error that names both."""

import itertools
import pickle
from concurrent.futures import ProcessPoolExecutor

import nought
import numpy as np
import pytest

BUDGET = 36
SHAPES = ["objectives", "limits", "residuals", "stages", "instances", "outcome_constraints"]
OPTIONS = {
    "objectives": {"objectives": {"value": "min", "other": "min"}},
    "limits": {"limits": {"load": (None, 1.5)}},
    "residuals": {"residuals": True},
    "stages": {"stages": 9},
    "instances": {"instances": [1, 30, 2]},
    "outcome_constraints": {"outcome_constraints": 1},
    "constraints": {"constraints": {"type": "ineq", "fun": lambda p: 1.5 - p["a"]}},
    "seeded": {"seeded": True},
    "batch": {"batch": 4},
    "asynchronous": {"asynchronous": True, "threads": 2},
    "maximize": {"maximize": True},
    "method": {"method": "cma-es"},
    "target": {"target": -1.0},
}
OTHERS = ["when", "spacing", "failures", "noise", "killed", "warm_start", "executor", "ask"]
FEATURES = [*OPTIONS, *OTHERS]
NEW = {*SHAPES, "when", "spacing", "ask"}
PAIRS = [pair for pair in itertools.combinations(FEATURES, 2) if NEW & set(pair)]
REFUSED = {
    "objectives": "residuals stages instances maximize method target",
    "limits": "residuals stages instances method",
    "residuals": "stages instances outcome_constraints maximize",
    "stages": "instances outcome_constraints method ask",
    "instances": "outcome_constraints warm_start ask",
    "outcome_constraints": "method",
}


class Killed(BaseException):
    pass


def truth(p):
    return (p["a"] - 1) ** 2 + (p.get("b", 2) - 0.5) ** 2


class Objective:
    """The same bowl in whatever form the `features` call for."""

    def __init__(self, features, lives=-1):
        self.features, self.lives = features, lives

    def __call__(self, p, *more):
        self.lives -= 1
        if self.lives == 0:
            raise Killed
        has = self.features.__contains__
        assert p["a"] <= 1.5 + 1e-9 or not has("constraints")
        assert ("b" in p) == (p.get("kind", "deep") == "deep")
        noise = 0.01 * np.random.default_rng(abs(hash((p["a"], self.lives)))).normal()
        value = np.nan if has("failures") and p["a"] < -1 else truth(p) + has("noise") * noise
        value *= (more[0] if has("instances") else 1) * (-1 if has("maximize") else 1)
        if has("stages"):
            return (value + 0.1 * (9 - stage) for stage in range(1, 10))
        if has("residuals"):
            return [p["a"] - 1, p.get("b", 2) - 0.5, value - truth(p)]
        if has("objectives") or has("limits"):
            named = {"value": value, "other": truth(p) - p["a"], "load": p["a"]}
            return named | {"outcome_constraint_0": p["a"] - 1.5}
        return (value, [p["a"] - 1.5]) if has("outcome_constraints") else value


def run(features, journal):
    has, f = features.__contains__, Objective(features)
    variables = {"a": nought.Real(-2, 3, spacing=0.25 if has("spacing") else None)}
    if has("when"):
        variables["kind"] = nought.Choice(["flat", "deep"])
    variables["b"] = nought.Real(-3, 2, when={"kind": "deep"} if has("when") else None)
    options = {"budget": BUDGET, "seed": 1}
    for feature in features:
        options |= OPTIONS.get(feature, {})
    if has("warm_start"):
        earlier = journal.with_name("earlier.jsonl")
        nought.minimize(f, variables, **options | {"budget": 12}, journal=earlier)
        options["warm_start"] = earlier
    options["journal"] = journal
    if has("ask"):
        options.pop("threads", None)
        optimizer = nought.Optimizer(variables, **options)
        while not optimizer.is_finished():
            optimizer.tell([f(point) for point in optimizer.ask(5)])
        optimizer.close()
        return optimizer.result()
    if has("killed"):
        with pytest.raises(Killed):
            nought.minimize(Objective(features, lives=9), variables, **options)
    if has("executor"):
        options.pop("threads", None)
        with ProcessPoolExecutor(2) as pool:
            return nought.minimize(f, variables, **options, executor=pool)
    return nought.minimize(f, variables, **options)


@pytest.mark.parametrize("pair", PAIRS, ids="+".join)
def test_a_pair_works_or_is_refused_by_name(pair, tmp_path):
    journal, (first, second) = tmp_path / "run.jsonl", pair
    if second in REFUSED.get(first, "").split():
        with pytest.raises(ValueError, match=first[:-1]) as error:
            run(pair, journal)
        assert second in str(error.value)
        return
    result = run(pair, journal)
    assert result.success and (result.nfev <= BUDGET or "stages" in pair)
    points = result.front.params if "objectives" in pair else [result.params]
    # A random point has about 5.
    assert min(map(truth, points)) < (1 if "method" in pair else 0.3)
    mean, error = pickle.loads(pickle.dumps(result)).predict(result.params)
    assert np.isfinite(mean).all() and (np.asarray(error) >= 0).all()
    nought.report(journal, tmp_path / "run.html", csv=tmp_path / "run.csv")
    assert len((tmp_path / "run.csv").read_text("utf-8").splitlines()) > result.nfev
