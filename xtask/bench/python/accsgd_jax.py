"""The same in JAX: a compiled `scan` over iterations, in 64-bit floats."""

from typing import Any

import accsgd
import jax
import jax.numpy as jnp
import numpy as np
from accsgd import Array, State

jax.config.update("jax_enable_x64", True)


class AccSgd(accsgd.AccSgd):
    """The draws stay NumPy's, which are faster than JAX's own on a CPU."""

    def __init__(self, rows: Array, **settings: Any) -> None:
        super().__init__(rows, **settings)
        # A row of zeros adds the same to every value.
        height = max(len(tile) for tile, _ in self.tiles)
        padded = [np.pad(tile, ((0, height - len(tile)), (0, 0))) for tile, _ in self.tiles]
        self.stack, self.weights = np.array(padded), np.array([w for _, w in self.tiles])
        self.compiled = jax.jit(self.scan)

    def rises(self, centre: Array, offsets: Array) -> Array:
        def of_tile(tile: Array) -> Array:
            base, apart = tile @ centre, offsets @ tile.T
            ahead, behind = jnp.abs(base + apart), jnp.abs(base - apart)
            ratios = (1 + jnp.exp(-ahead)) / (1 + jnp.exp(-behind))
            return (ahead - behind).sum(axis=1) / 2 + jnp.log(ratios.prod(axis=1))

        return offsets @ self.mean + self.weights @ jax.lax.map(of_tile, self.stack)

    def scan(self, state: State, lengths: Array, directions: Array) -> State:
        def step(state: State, draws: tuple[Array, Array]) -> tuple[State, None]:
            return self.iterate(state, *draws, sqrt=jnp.sqrt), None

        return jax.lax.scan(step, state, self.prepare(lengths, directions))[0]

    def replay(self, lengths: Array, directions: Array) -> None:
        self.state = jax.block_until_ready(self.compiled(self.state, lengths, directions))
