"""Many unbounded parameters, under noise of the problem's own."""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import numpy as np
from case import Function, Point

from .study import Draw, Study, in_box

SHOTS = 512


def _unbounded(draw: Draw, truth: Function, f: Function, start: Point) -> Study:
    far = np.full(len(start), np.inf)
    return in_box(draw, truth, -far, far, f=f, start=start)


def circuit(draw: Draw) -> Study:
    """`q6-l5`: the energy of an Ising chain of 6 qubits after 5 layers of rotations.

    It is estimated from shots in two bases. The variant is the range of the first angles.
    """
    n, layers = draw.numbers
    states = np.arange(2**n)
    spins = 1.0 - 2 * (states[:, None] >> np.arange(n) & 1)
    bonds, fields = -(spins[:, 1:] * spins[:, :-1]).sum(1), -spins.sum(1)
    hadamard = reduce(np.kron, [np.array([[1, 1], [1, -1]]) / 2**0.5] * n)
    entangle, flips = states, [states ^ 1 << q for q in range(n)]
    for q in [*range(0, n - 1, 2), *range(1, n - 1, 2)]:
        entangle = entangle[states ^ (states >> q & 1) << q + 1]

    def chances(angles: Point) -> list[Point]:
        v = 1.0 * (states == 0)
        for layer in angles.reshape(layers, n) / 2:
            v = v[entangle]
            for q, angle in enumerate(layer):
                v = math.cos(angle) * v - math.sin(angle) * spins[:, q] * v[flips[q]]
        return [v**2, (hadamard @ v) ** 2]

    def energy(weights: list[Any]) -> float:
        return float(weights[0] @ bonds + weights[1] @ fields)

    def sampled(angles: Point) -> float:
        return energy([draw.rng.multinomial(SHOTS, p / p.sum()) / SHOTS for p in chances(angles)])

    start = float(draw.variant) * draw.rng.uniform(-1, 1, n * layers)
    return _unbounded(draw, lambda x: energy(chances(x)), sampled, start)


def pendulum(draw: Draw) -> Study:
    """`h8`: the cost of one swing-up from a random state, under a network of 8 hidden units.

    The variant is the standard deviation of the first weights.
    """
    (hidden,) = draw.numbers

    def cost(w: Point, angle: float, speed: float) -> float:
        first, second, total = w[: 4 * hidden].reshape(hidden, 4), w[4 * hidden : -1], 0.0
        for _ in range(200):
            inputs = (1, math.cos(angle), math.sin(angle), speed / 4)
            torque = 2 * math.tanh(second @ np.tanh(first @ inputs) + w[-1])
            total += math.remainder(angle, math.tau) ** 2 + 0.1 * speed**2 + 0.001 * torque**2
            speed = max(-8, min(8, speed + 0.05 * (15 * math.sin(angle) + 3 * torque)))
            angle += 0.05 * speed
        return total

    def mean_cost(w: Point, rng: np.random.Generator, swings: int) -> float:
        states = rng.uniform(-1, 1, (swings, 2)) * (np.pi, 1)
        return float(np.mean([cost(w, *state) for state in states]))

    return _unbounded(
        draw,
        lambda w: mean_cost(w, np.random.default_rng(0), 100),
        lambda w: mean_cost(w, draw.rng, 1),
        float(draw.variant) * draw.rng.normal(size=5 * hidden + 1),
    )
