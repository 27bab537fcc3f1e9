"""A noisy problem as a solver meets it: f, x0, a first step size and a budget."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Point = NDArray[np.float64]
# NumPy's scalars are not floats to a type checker.
Function = Callable[[Point], Any]
# What is added to a value: from its error, the scale of the noise and a generator.
Noise = Callable[[float, float, np.random.Generator], float]

# Keeps solvers from profiting by a least value of 0.
OFFSET = 7.0


@dataclass(frozen=True)
class Instance:
    """`error` is f(x) - f*, without noise. It scores a solver, which never sees it."""

    error: Function
    x0: Point
    step: float = 1.0


Build = Callable[[int, np.random.Generator], Instance]


@dataclass(frozen=True)
class Case:
    name: str
    build: Build
    d: int
    noise: Noise
    budget: int

    def draw(self, seed: int) -> tuple[Instance, Function]:
        """The instance and its noisy objective. Noise is scaled to min(1, the starting error)."""
        rng = np.random.default_rng([seed, zlib.crc32(self.name.encode())])
        instance = self.build(self.d, rng)
        scale = min(1.0, instance.error(instance.x0))

        def objective(x: Point) -> float:
            error = instance.error(np.asarray(x))
            return float(error + OFFSET + self.noise(error, scale, rng))

        return instance, objective


def rotated(shape: Function) -> Build:
    """Turns and shifts a shape whose minimum is 0 at 0; the start is 2 away from it."""

    def build(d: int, rng: np.random.Generator) -> Instance:
        turn = np.linalg.qr(rng.normal(size=(d, d)))[0]
        best = rng.uniform(-2, 2, d)
        away = rng.normal(size=d)
        return Instance(lambda x: shape(turn @ (x - best)), best + 2 * away / np.linalg.norm(away))

    return build


def weights(z: Point, spread: float) -> Point:
    """One weight for each coordinate, from 1 to `spread` in equal ratios."""
    return spread ** (np.arange(len(z)) / max(len(z) - 1, 1))
