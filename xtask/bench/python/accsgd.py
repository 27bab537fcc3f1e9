"""ZO-AccSGD on a logistic loss, in NumPy.

It uses our algebra: equal rows are merged, A(x ± h) = Ax ± Ah, and one logarithm serves a tile of
rows, as Σ ln(1 + t) = ln Π(1 + t).
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Iterations whose draws are made in one go, to spread the cost of Python's calls.
AHEAD = 64
# No size from 32 to 1,000 is clearly faster. A product of that many factors up to 2 is finite.
TILE = 320


class State(NamedTuple):
    x: Array
    z: Array
    gamma: float


def tiles(rows: Array) -> list[tuple[Array, float]]:
    """Tiles of the distinct rows, each with one weight. A count is a sum of powers of two."""
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    found = []
    for bit in range(int(counts.max()).bit_length()):
        chosen = distinct[counts >> bit & 1 == 1]
        if len(chosen):
            parts = np.array_split(chosen, math.ceil(len(chosen) / TILE))
            found += [(part, 2**bit / len(rows)) for part in parts]
    return found


class AccSgd:
    def __init__(self, rows: Array, batch: int, radius: float, step: float, growth: float) -> None:
        """Each of `rows` is -y a, so that its loss is the softplus of its margin."""
        self.batch, self.radius, self.step, self.growth = batch, radius, step, growth
        self.dimension = rows.shape[1]
        self.tiles, self.mean = tiles(rows), rows.mean(axis=0)
        self.room, self.ones = np.empty(3 * TILE * batch), np.ones(TILE)
        self.state = State(np.zeros(self.dimension), np.zeros(self.dimension), np.float64(0))
        self.generator = np.random.Generator(np.random.SFC64(0))

    def rises(self, centre: Array, offsets: Array) -> Array:
        """f(centre + h) - f(centre - h) for each offset h, with max(z, 0) = (z + |z|)/2."""
        rises, columns = offsets @ self.mean, np.ascontiguousarray(offsets.T)
        for tile, weight in self.tiles:
            room = self.room[: 3 * len(tile) * self.batch].reshape(3, len(tile), self.batch)
            base, apart, both = (tile @ centre)[:, None], room[2], room[:2]
            np.matmul(tile, columns, out=apart)
            np.add(base, apart, out=room[0])
            np.subtract(base, apart, out=room[1])
            sizes = self.ones[: len(tile)] @ np.abs(both, out=both)
            np.add(np.exp(np.negative(both, out=both), out=both), 1.0, out=both)
            values = np.log(np.multiply.reduce(both, axis=1)) + sizes / 2
            rises += weight * (values[0] - values[1])
        return rises

    def iterate(
        self, state: State, offsets: Array, duals: Array, sqrt: Callable[[Any], Any] = math.sqrt
    ) -> State:
        x, z, previous = state
        gamma = (1 / self.growth + sqrt(1 / self.growth**2 + 4 * previous**2)) / 2
        alpha = gamma / (gamma + previous**2 * self.growth)
        y = alpha * z + (1 - alpha) * x
        move = self.step * (self.rises(y, offsets) @ duals)
        return State(y - move, z - gamma * move, gamma)

    def prepare(self, lengths: Array, directions: Array) -> tuple[Array, Array]:
        """For each iteration, the offsets of its probes and what their rises are weighted by."""
        lengths = lengths[..., None]
        norms = (directions * directions).sum(axis=2, keepdims=True) ** 0.5
        kernel = 3.75 * lengths * (5 - 7 * lengths**2)
        weights = self.dimension / (2 * self.radius * self.batch) * kernel
        return self.radius * lengths / norms * directions, weights / norms * directions

    def replay(self, lengths: Array, directions: Array) -> None:
        """Makes an iteration for each batch of draws. Directions may have any length."""
        for offsets, duals in zip(*self.prepare(lengths, directions), strict=True):
            self.state = self.iterate(self.state, offsets, duals)

    def run(self, iterations: int) -> None:
        for done in range(0, iterations, AHEAD):
            shape = (min(AHEAD, iterations - done), self.batch)
            lengths = self.generator.uniform(-1, 1, shape)
            self.replay(lengths, self.generator.standard_normal((*shape, self.dimension)))
