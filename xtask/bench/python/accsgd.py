"""ZO-AccSGD on a logistic loss in batched NumPy."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Iterations whose draws are made in one go, to spread the cost of NumPy's calls.
AHEAD = 32


class AccSgd:
    """One matrix product an iteration, and a softplus that works in place."""

    def __init__(self, rows: Array, batch: int, radius: float, step: float, growth: float) -> None:
        """Each of `rows` is -y a, so that its loss is the softplus of its margin."""
        count, self.dimension = rows.shape
        self.columns = np.ascontiguousarray(rows.T)
        self.batch, self.radius, self.step, self.growth = batch, radius, step, growth
        self.x = np.zeros(self.dimension)
        self.z = np.zeros(self.dimension)
        self.gamma = 0.0
        self.margins = np.empty((2 * batch, count))
        self.work = np.empty((2 * batch, count))
        self.mean = np.full(count, 1 / count)
        self.draws = self.draw_for_ever()

    def losses(self, points: Array) -> Array:
        margins = np.matmul(points, self.columns, out=self.margins)
        work = np.abs(margins, out=self.work)
        np.negative(work, out=work)
        np.exp(work, out=work)
        np.log1p(work, out=work)
        np.maximum(margins, 0.0, out=margins)
        return margins @ self.mean + work @ self.mean

    def prepare(self, lengths: Array, directions: Array) -> Iterator[tuple[Array, Array]]:
        """For each iteration, the offsets of its probes and what their values are weighted by."""
        lengths = lengths[..., None]
        kernel = 3.75 * lengths * (5 - 7 * lengths**2)
        offsets = self.radius * lengths * directions
        duals = self.dimension / (2 * self.radius * self.batch) * kernel * directions
        return zip(np.concatenate([offsets, -offsets], axis=1), duals, strict=True)

    def draw_for_ever(self) -> Iterator[tuple[Array, Array]]:
        generator = np.random.Generator(np.random.SFC64(0))
        while True:
            directions = generator.standard_normal((AHEAD, self.batch, self.dimension))
            directions /= np.linalg.norm(directions, axis=2, keepdims=True)
            yield from self.prepare(generator.uniform(-1, 1, (AHEAD, self.batch)), directions)

    def iterate(self, offsets: Array, duals: Array) -> None:
        square = self.gamma**2 * self.step * self.growth
        self.gamma = (1 / self.growth + math.sqrt(1 / self.growth**2 + 4 * self.gamma**2)) / 2
        alpha = self.gamma * self.step / (self.gamma * self.step + square)
        y = alpha * self.z + (1 - alpha) * self.x
        values = self.losses(y + offsets)
        gradient = (values[: self.batch] - values[self.batch :]) @ duals
        self.x = y - self.step * gradient
        self.z -= self.gamma * self.step * gradient
