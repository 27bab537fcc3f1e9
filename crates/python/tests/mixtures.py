"""Problems that mix every option at random, and whose true function is known.

Each is a bowl with a feasible point. Half are round and symmetric, as people type them.
"""

import itertools
import math
import zlib
from dataclasses import dataclass

import nought
import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

SHAPES = {
    "square": lambda t: t @ t,
    "cosh": lambda t: np.sum(np.cosh(np.minimum(abs(t), 30)) - 1 + np.maximum(abs(t) - 30, 0)),
    "coupled": lambda t: t @ t + t.sum() ** 2,
    "quartic": lambda t: np.sum(t**2 + t**4),
    "kinked": lambda t: abs(t).sum(),
}
# Under these a point always has the same value.
REPEATABLE = ["none", "rounded", "frozen"]
RANDOM = ["normal", "relative", "heavy", "rounded normal"]
# These run as published, so they may diverge, and answer with their own iterate.
PAPERS = ["spsa", "novitskii"]
# With their parameters. Constraints need one of the first two.
METHODS = {
    "auto": {},
    "model": {},
    "portfolio": {},
    "kernel-newton": {},
    "cma-es": {},
    "spsa": {},
    "novitskii": {"strong_convexity": 10},
}


@dataclass(frozen=True)
class Axis:
    """A variable, whose term of the bowl is least at `best`."""

    low: float
    high: float
    start: float | None
    best: float
    log: bool = False
    whole: bool = False
    # What each option of a choice adds to the value.
    costs: tuple = ()

    def variable(self, ordered=False):
        if self.costs:
            return nought.Choice(range(len(self.costs)), start=self.start, ordered=ordered)
        kind = nought.Integer if self.whole else nought.Real
        return kind(self.low, self.high, log=self.log, start=self.start)

    def offset(self, x):
        """How far `x` is from `best`, on the variable's own scale."""
        return 0 if self.costs else math.log10(x / self.best) if self.log else x - self.best

    def sample(self, rng):
        if self.log:
            x = math.exp(rng.uniform(math.log(self.low), math.log(self.high)))
        else:
            x = rng.uniform(max(self.low, -6), min(self.high, 12))
        return float(np.clip(round(x) if self.whole else x, self.low, self.high))


def _stream(x, *keys):
    """Noise depends only on the point and the trial's seed, so that a run can be repeated."""
    return np.random.default_rng([zlib.crc32((x + 0.0).tobytes()), *keys])


class Mixture:
    """One seed's problem. Its `options` are those of `nought.Optimizer`."""

    def __init__(self, seed):
        rng = self._rng = np.random.default_rng(seed)
        self.is_round, self.is_named = self._chance(0.5), self._chance(0.6)
        # Some faults need many options at once, and others need none.
        self.appetite = self._pick(0.3, 1, 1, 1.8)
        self.shape = self._pick(*SHAPES)
        self.level = self._pick(0, 0, -3, 1000)
        self.noise = self._pick(*REPEATABLE, *RANDOM) if self._takes(0.5) else "none"
        self.sigma = self._pick(0.001, 0.1, 1)
        self.sign = self._pick(1, 1, -1)
        self.axes = self._axes()
        self.weights = 1 if self.is_round else 10 ** rng.uniform(-0.7, 0.3, len(self.axes))
        # Every constraint holds here, and it is outside any failing region.
        self.anchor = np.array([axis.sample(rng) for axis in self.axes])
        self.failing = self._pick("by chance", "in a region") if self._takes(0.35) else "never"
        self.edge = max(self.offsets(self.anchor)[0], 0) + self._pick(0, 0.5, 2)
        self.options = self._options(seed)
        self.known, self.normals = [], np.empty((0, len(self.axes)))
        if self.options["method"] in ("auto", "model"):
            self._constrain()
        if self._takes(0.35):
            self.options["warm_start"] = self._warm_start()
        self.extension = self._pick(0, 0, 0, 1, 10, 40)
        self.workers = self._pick(1, 1, 2, 5, 16)
        # The evaluations after which the budget is extended, unless the run ends sooner.
        self.extend_after = self._pick(math.inf, math.inf, self.options["budget"] // 2)
        if self._takes(0.2):
            self.options["scope"] = self._pick("global", "global", "local")
        if self.is_named and self._takes(0.3):
            self.options["x0"] = {f"v{i}": a.variable(True) for i, a in enumerate(self.axes)}

    def __repr__(self):
        shown = {k: v for k, v in vars(self).items() if k not in ("_rng", "options")}
        warm = len(self.options.get("warm_start", [()])[0])
        return repr(shown | self.options | {"warm_start": f"{warm} rows"})

    def _chance(self, probability):
        return bool(self._rng.random() < probability)

    def _takes(self, probability):
        return self._chance(self.appetite * probability)

    def _pick(self, *options):
        return options[self._rng.integers(len(options))]

    def _axes(self):
        numbers = ["free", "bounded", "bounded", "one-sided"]
        discrete = ["integer", "choice"] if self.is_named else ["integer"]
        logs = ["log", "log integer"] if self.is_named else []
        kinds = self._pick(numbers, numbers, discrete, [*numbers, *discrete, *logs, "fixed"])
        count, has_start = (
            self._pick(1, 2, 2, 3, 3, 4, 4, 6),
            not self.is_named or self._chance(0.5),
        )
        if self.is_round and self._chance(0.7):
            return [self._axis(self._pick(*kinds), has_start)] * count
        return [self._axis(self._pick(*kinds), has_start) for _ in range(count)]

    def _axis(self, kind, has_start):
        pick, rng = self._pick, self._rng
        best = pick(0, 1, 1.8, 2.5, 3, -2, 0.5, 7) if self.is_round else rng.uniform(-3, 6)
        if kind == "choice":
            size = pick(2, 3, 5)
            costs = rng.integers(3, size=size) if self.is_round else 3 * rng.random(size)
            start = pick(*range(size)) if has_start else None
            return Axis(0, size - 1, start, 0, whole=True, costs=tuple(costs.tolist()))
        low, high = {
            "free": (-math.inf, math.inf),
            "bounded": pick((-5, 5), (0, 1), (0, 10), (-100, 100)),
            "one-sided": pick((0, math.inf), (-math.inf, 2)),
            "integer": pick((0, 1), (0, 4), (-3, 3), (0, 9), (-50, 50)),
            "log": pick((1e-3, 1e3), (1e-6, 1)),
            "log integer": pick((1, 16), (1, 1000)),
            "fixed": (2, 2),
        }[kind]
        log, whole = "log" in kind, "integer" in kind
        best = 10 ** (best / 2) if log else best
        if not has_start and math.isfinite(high - low):
            return Axis(low, high, None, best, log, whole)
        start = Axis(low, high, None, best, log, whole).sample(rng)
        if self.is_round:
            start = min(max(pick(0, 0, 0, 1, 1e-10 * (not whole)), low), high)
        return Axis(low, high, start, best, log, whole)

    def _options(self, seed):
        pick, method = self._pick, self._pick(*METHODS) if self._takes(0.3) else "auto"
        policy = pick("skip", "skip", "skip", "retry", "retry", "stop")
        options = {
            "budget": pick(1, 3, 8, 8, 15, 25, 40, 40, 60, 60, 100, 150),
            "seed": seed,
            "method": method,
            "parameters": METHODS[method],
            "maximize": self.sign < 0,
            "batch": pick(2, 4, 7) if self._takes(0.4) else 1,
            "asynchronous": self._takes(0.25),
            "seeded": self._takes(0.2),
            "on_failure": policy,
            "retries": pick(1, 3) if policy == "retry" else 0,
            "step": pick(0.1, 1, 10) if self._takes(0.3) else None,
            "target": self.sign * (self.level + pick(0, 0.1, 5)) if self._takes(0.15) else None,
        }
        if self.is_named:
            return options | {"x0": {f"v{i}": a.variable() for i, a in enumerate(self.axes)}}
        return options | {
            "x0": [axis.start for axis in self.axes],
            "bounds": [(axis.low, axis.high) for axis in self.axes],
            "integrality": [axis.whole for axis in self.axes],
        }

    def _direction(self):
        size = len(self.axes)
        return np.ones(size) if self.is_round else self._rng.normal(size=size)

    def _constrain(self):
        row = self._direction() * [not (axis.log or axis.costs) for axis in self.axes]
        if self._takes(0.25) and row.any():
            limit = row @ self.anchor
            if self._chance(0.3):
                self.known.append(LinearConstraint([row], limit, limit))
            else:
                limit = math.ceil(limit) + self._pick(0, 1)
                self.known.append(LinearConstraint([row], -np.inf, limit, self._chance(0.5)))
        if self._takes(0.15):
            limit, keep = self._pick(1, 4, 10), self._chance(0.5)
            self.known.append(
                NonlinearConstraint(self.distance, -np.inf, limit, keep_feasible=keep)
            )
        if self._takes(0.25):
            self.normals = np.array([self._direction() for _ in range(self._pick(1, 1, 2))])
        self.options |= {"constraints": self.known, "outcome_constraints": len(self.normals)}

    def _warm_start(self):
        """Rows that may repeat, have failed, or come from a function with another level."""
        count, shift = self._pick(1, 3, 6, 10, 20, 60), self._pick(0, 0, 0, -10, 10)
        points = [np.array([axis.sample(self._rng) for axis in self.axes]) for _ in range(count)]
        points += points[: self._pick(0, 2)]
        rows = [self.measure(x, 2**31 + i) for i, x in enumerate(points)]
        warm = points, [value + shift for value, _ in rows]
        return (*warm, [outcomes for _, outcomes in rows]) if len(self.normals) else warm

    def offsets(self, x):
        return np.array([axis.offset(v) for axis, v in zip(self.axes, x, strict=True)])

    def distance(self, x):
        """The square of that from the anchor. Named variables come as a dictionary."""
        t = self.offsets(x.values() if isinstance(x, dict) else x) - self.offsets(self.anchor)
        return t @ t

    def loss(self, x):
        """The true function, as one to minimise."""
        cost = sum(axis.costs[int(v)] for axis, v in zip(self.axes, x, strict=True) if axis.costs)
        return self.level + cost + float(SHAPES[self.shape](self.weights * self.offsets(x)))

    def outcomes(self, x):
        """The true outcome constraints."""
        return self.normals @ (self.offsets(x) - self.offsets(self.anchor)) - 1

    def known_values(self, x):
        return [c.A[0] @ x if hasattr(c, "A") else self.distance(x) for c in self.known]

    def breaches(self, x):
        """How far `x` is outside each known constraint, as a share of that constraint's size."""
        size = 1 + abs(x).max()
        pairs = zip(self.known, self.known_values(x), strict=True)
        return [max(np.max(c.lb - v), np.max(v - c.ub), 0) / size for c, v in pairs]

    def always_fails(self, x):
        return self.failing == "in a region" and self.offsets(x)[0] > self.edge

    def is_feasible(self, x):
        return not (any(self.breaches(x)) or (self.outcomes(x) > 0).any() or self.always_fails(x))

    def reading(self, x, seed):
        """The loss with its noise. Trials that share a seed share most of a normal one."""
        loss, digits = self.loss(x), 2 if self.sigma < 1 else 0
        shared, own = np.random.default_rng(seed), _stream(x, seed)
        normal = self.sigma * (0.96 * shared.normal() + 0.28 * own.normal())
        return {
            "none": loss,
            "rounded": round(loss, digits),
            "frozen": loss + self.sigma * _stream(x).normal(),
            "normal": loss + normal,
            "relative": loss + normal * (0.01 + loss - self.level) / 10,
            "heavy": loss + self.sigma * own.standard_t(3),
            "rounded normal": round(loss + normal, digits),
        }[self.noise]

    def measure(self, x, seed):
        """The value, which is NaN for a failure, and the outcome constraints."""
        rng = _stream(x, seed, 1)
        if self.always_fails(x) or (self.failing == "by chance" and rng.random() < 0.1):
            return math.nan, [math.nan] * len(self.normals)
        noise = 0.05 * rng.normal(size=len(self.normals)) * (self.noise in RANDOM)
        return self.sign * self.reading(x, seed), (self.outcomes(x) + noise).tolist()

    def lattice(self):
        """Every point, or `None` if there are far too many for any of these budgets."""
        sizes = [a.high - a.low + 1 if a.whole or a.low == a.high else math.inf for a in self.axes]
        if math.prod(sizes) > 20_000:
            return None
        ranges = (np.arange(axis.low, axis.high + 1.0) for axis in self.axes)
        return [np.array(x) for x in itertools.product(*ranges)]
