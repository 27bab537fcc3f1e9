"""The field suite: what practitioners bring, at 1 to 60 variables and from 50 evaluations each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from case import Build, Case, Instance, Noise, Point, rotated, weights

# The dimension, and the evaluations for each variable.
SIZES = ((1, 200), (2, 1000), (5, 50), (10, 300), (25, 100), (60, 50))


def circuit(d: int, rng: np.random.Generator) -> Instance:
    """The chance of a wrong outcome in a ring of coupled rotations."""
    best = rng.uniform(-2, 2, d)

    def error(x: Point) -> float:
        near = np.cos(x - best)
        return 0.5 - np.mean(near * (1 + np.roll(near, 1))) / 4

    return Instance(error, best + 0.8 * rng.normal(size=d))


def fit(d: int, rng: np.random.Generator) -> Instance:
    """The misfit of a model with a saturating output to exact data."""
    inputs, best = rng.normal(size=(8 * d, d)) / np.sqrt(d), rng.normal(size=d)
    outputs = np.tanh(inputs @ best)
    return Instance(lambda x: np.mean((np.tanh(inputs @ x) - outputs) ** 2), np.zeros(d))


def stock(d: int, rng: np.random.Generator) -> Instance:
    """The expected cost of stocking against exponential demand, where a shortage costs fivefold."""
    demand = rng.uniform(1, 10, d)

    def cost(x: Point) -> float:
        short = demand * np.exp(-np.maximum(x, 0) / demand) + np.maximum(-x, 0)
        return float(np.mean(x - demand + 6 * short))

    least = cost(demand * np.log(6))
    return Instance(lambda x: cost(x) - least, np.full(d, 5.0), 3.0)


def units(d: int, rng: np.random.Generator) -> Instance:
    """A bowl whose variables have scales from 0.001 to 1000, of which the solver is not told."""
    bowl = rotated(lambda z: weights(z, 10) @ (np.sqrt(1 + z**2) - 1))(d, rng)
    scales = weights(bowl.x0, 1e6) / 1e3
    return Instance(lambda x: bowl.error(x / scales), bowl.x0 * scales)


def normal(size: float) -> Noise:
    return lambda error, scale, rng: size * scale * rng.normal()


def shots(count: int) -> Noise:
    """The error is a chance, estimated from `count` trials that also fail once in 50 regardless."""

    def noise(error: float, scale: float, rng: np.random.Generator) -> float:
        chance = min(error + 0.02, 1.0)
        return rng.binomial(count, chance) / count - chance

    return noise


def mini_batch(error: float, scale: float, rng: np.random.Generator) -> float:
    """The mean of 32 squared residuals, when the labels are noisy too."""
    return (error + 0.01) * (rng.chisquare(32) / 32 - 1)


def two_decimals(error: float, scale: float, rng: np.random.Generator) -> float:
    return np.round(error, 2) - error


def rastrigin(z: Point) -> float:
    return np.sum(4 * z**2 + 10 - 10 * np.cos(4 * np.pi * z))


PROBLEMS: dict[str, tuple[Build, Noise]] = {
    "circuit-1000-shots": (circuit, shots(1000)),
    "circuit-50-shots": (circuit, shots(50)),
    "mini-batch": (fit, mini_batch),
    "stock": (stock, normal(0.3)),
    "units": (units, normal(0.01)),
    "rounded": (
        rotated(lambda z: weights(z, 30) @ (np.logaddexp(z, -z) - np.log(2))),
        two_decimals,
    ),
    "well": (rotated(lambda z: 1 - np.exp(-0.1 * weights(z, 10) @ z**2)), normal(0.02)),
    "few-matter": (rotated(lambda z: 3 * np.sum(z[: 1 + len(z) // 4] ** 2)), normal(0.01)),
    "kinks": (rotated(lambda z: weights(z, 10) @ np.maximum(z, -3 * z)), normal(0.01)),
    "rastrigin": (rotated(rastrigin), normal(0.01)),
}


def cases() -> Iterator[Case]:
    for name, (build, noise) in PROBLEMS.items():
        for d, each in SIZES:
            yield Case(f"{name}/{d}/{each}", build, d, noise, each * d)
