"""Real programs to tune: Python's compressors, and scikit-learn's models on a random split."""

from __future__ import annotations

import lzma
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any

import nought
import numpy as np
from case import Point
from nought import Choice, Integer, Real

from .problems import Problem

Params = dict[str, Any]
# Some variables, and the loss at their values for a seed.
Task = tuple[dict[str, Any], Callable[[Params, int], float]]
# The splits that score a model.
SPLITS = 40


def load(name: str, budget: int, rng: np.random.Generator) -> Problem:
    variables, loss = TASKS[name]()
    noisy = name not in ("xz", "deflate")

    def at(x: Point, seed: int) -> float:
        return loss(params(variables, x), seed)

    ends = [
        (0, len([*v.options]) - 1) if isinstance(v, Choice) else (v.low, v.high)
        for v in variables.values()
    ]
    return Problem(
        f=lambda x: at(x, int(rng.integers(SPLITS, 2**31))),
        mean=lambda x: float(np.mean([at(x, seed) for seed in range(SPLITS if noisy else 1)])),
        start=nought.Optimizer(variables, budget=1).result().x,
        low=np.array([low for low, _ in ends], float),
        high=np.array([high for _, high in ends], float),
        budget=budget,
        noisy=noisy,
        integers=np.array([not isinstance(v, Real) for v in variables.values()]),
        variables=variables,
    )


def params(variables: dict[str, Any], x: Point) -> Params:
    def value(variable: Any, number: float) -> Any:
        if isinstance(variable, Real):
            return number
        return int(number) if isinstance(variable, Integer) else variable.options[int(number)]

    return {name: value(v, number) for (name, v), number in zip(variables.items(), x, strict=True)}


@cache
def _records() -> bytes:
    """A table of 12-byte records: a clock, two drifting sensors and a label."""
    rng, count = np.random.default_rng(1), 3000
    table = np.zeros(count, [("time", "<u4"), ("a", "<i2"), ("b", "<i2"), ("label", "S4")])
    table["time"] = np.cumsum(rng.integers(95, 105, count))
    table["a"], table["b"] = np.cumsum(rng.integers(-3, 4, (2, count)), axis=1)
    table["label"] = np.repeat(rng.choice([b"idle", b"busy", b"wait", b"halt"], count // 5), 5)
    return table.tobytes()


def xz() -> Task:
    """It fails where lc + lp is over 4, which no solver is told."""

    def size(p: Params, _seed: int) -> float:
        options = {name: value for name, value in p.items() if name != "delta"}
        delta = [{"id": lzma.FILTER_DELTA, "dist": p["delta"]}] if p["delta"] else []
        try:
            return len(
                lzma.compress(_records(), filters=[*delta, {"id": lzma.FILTER_LZMA2, **options}])
            )
        except lzma.LZMAError:
            return np.nan

    return {
        "lc": Integer(0, 4),
        "lp": Integer(0, 4),
        "pb": Integer(0, 4),
        "mode": Choice([lzma.MODE_FAST, lzma.MODE_NORMAL]),
        "mf": Choice([lzma.MF_HC3, lzma.MF_HC4, lzma.MF_BT2, lzma.MF_BT3, lzma.MF_BT4]),
        "nice_len": Integer(4, 273, log=True),
        "dict_size": Integer(4096, 1 << 18, log=True),
        "delta": Choice([0, 1, 2, 4, 12]),
    }, size


def deflate() -> Task:
    def size(p: Params, _seed: int) -> float:
        packer = zlib.compressobj(**p)
        return len(packer.compress(_records()) + packer.flush())

    strategies = [
        zlib.Z_DEFAULT_STRATEGY,
        zlib.Z_FILTERED,
        zlib.Z_HUFFMAN_ONLY,
        zlib.Z_RLE,
        zlib.Z_FIXED,
    ]
    sizes = {"level": Integer(1, 9), "wbits": Integer(9, 15), "memLevel": Integer(1, 9)}
    return sizes | {"strategy": Choice(strategies)}, size


def _on_split(
    data: str, model: Callable[[Params, int], Any], rows: int = 600
) -> Callable[[Params, int], float]:
    """One less the model's own score, on a random two fifths of one of scikit-learn's data sets."""
    from sklearn import datasets, model_selection

    features, targets = (part[:rows] for part in getattr(datasets, f"load_{data}")(return_X_y=True))

    def loss(p: Params, seed: int) -> float:
        train, test, known, wanted = model_selection.train_test_split(
            features, targets, test_size=0.4, random_state=seed
        )
        return 1 - float(model(p, seed).fit(train, known).score(test, wanted))

    return loss


def svm() -> Task:
    from sklearn.svm import SVC

    return {
        "kernel": Choice(["sigmoid", "poly", "rbf"]),
        "C": Real(1e-3, 1e3, log=True),
        "gamma": Real(1e-7, 1, log=True),
        "degree": Integer(1, 5),
    }, _on_split("digits", lambda p, _: SVC(**p, max_iter=2000), rows=300)


def regression() -> Task:
    from sklearn.svm import SVR

    return {
        "kernel": Choice(["poly", "rbf", "sigmoid"]),
        "C": Real(1e-1, 1e4, log=True),
        "gamma": Real(1e-2, 1e3, log=True),
        "epsilon": Real(0.1, 100, log=True),
    }, _on_split("diabetes", lambda p, _: SVR(**p, max_iter=5000))


def tree() -> Task:
    from sklearn.tree import DecisionTreeRegressor

    return {
        "splitter": Choice(["best", "random"]),
        "criterion": Choice(["squared_error", "absolute_error", "poisson"]),
        "max_depth": Integer(1, 30),
        "min_samples_leaf": Integer(1, 60, log=True),
        "max_features": Real(0.1, 1),
    }, _on_split("diabetes", lambda p, seed: DecisionTreeRegressor(**p, random_state=seed))


def neighbours() -> Task:
    from sklearn import preprocessing
    from sklearn.decomposition import PCA
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.pipeline import make_pipeline

    def model(p: Params, _seed: int) -> Any:
        voter = KNeighborsClassifier(p["k"], weights=p["weights"], metric=p["metric"])
        return make_pipeline(getattr(preprocessing, p["scaler"])(), PCA(p["components"]), voter)

    return {
        "scaler": Choice(["Normalizer", "MaxAbsScaler", "MinMaxScaler", "StandardScaler"]),
        "components": Integer(1, 30),
        "k": Integer(1, 200, log=True),
        "weights": Choice(["uniform", "distance"]),
        "metric": Choice(["chebyshev", "manhattan", "euclidean"]),
    }, _on_split("breast_cancer", model)


def network() -> Task:
    from sklearn.neural_network import MLPClassifier

    def model(p: Params, seed: int) -> Any:
        return MLPClassifier(**p, max_iter=6, random_state=seed)

    return {
        "activation": Choice(["logistic", "tanh", "relu"]),
        "hidden_layer_sizes": Integer(4, 128, log=True),
        "learning_rate_init": Real(1e-5, 1, log=True),
        "alpha": Real(1e-6, 100, log=True),
        "batch_size": Integer(24, 240, log=True),
    }, _on_split("digits", model, rows=400)


TASKS = {task.__name__: task for task in (xz, deflate, svm, regression, tree, neighbours, network)}
