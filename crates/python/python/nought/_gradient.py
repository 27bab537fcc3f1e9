"""Kernels and gradient estimates."""

import secrets
from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _nought
from ._arguments import Array, integer, real, reals, vector
from ._objective import Chunk, Objective, extra_arguments


class Kernel:
    """The Legendre kernel K_β for a smoothness β from 2 to 63. Call it on r in [−1, 1].

    >>> Kernel(3)(0.5)
    1.5
    """

    def __init__(self, smoothness: float) -> None:
        self._smoothness = real("smoothness", smoothness)
        self._kernel = _nought.Kernel(self._smoothness)

    @overload
    def __call__(self, r: float) -> float: ...
    @overload
    def __call__(self, r: ArrayLike) -> Array | float: ...
    def __call__(self, r: ArrayLike) -> Array | float:
        array = reals("r", r)
        values = np.frombuffer(self._kernel.eval(array.reshape(-1).tolist()))
        return values.reshape(array.shape) if array.ndim else float(values[0])

    @property
    def smoothness(self) -> float:
        """β."""
        return self._smoothness

    @property
    def order(self) -> int:
        """The largest integer below β. Estimates on polynomials of this degree have no bias."""
        return self._kernel.constants()[0]

    @property
    def kappa(self) -> float:
        """κ = ∫ K(u)² du over [−1, 1], which scales an estimate's variance."""
        return self._kernel.constants()[1]

    @property
    def kappa_beta(self) -> float:
        """κ_β = ∫ |u|^β |K(u)| du over [−1, 1], which scales an estimate's bias."""
        return self._kernel.constants()[2]

    def __reduce__(self) -> tuple[type["Kernel"], tuple[float]]:
        return type(self), (self._smoothness,)

    def __repr__(self) -> str:
        return f"nought.Kernel({self._smoothness})"


def estimate_gradient(
    fun: Callable[..., Any],
    x: ArrayLike,
    *,
    radius: float,
    batch: int,
    scheme: str = "kernel",
    smoothness: float | None = None,
    args: Any = (),
    seed: int | None = None,
    vectorized: bool = False,
) -> Array:
    """Estimates the gradient of `fun` at `x` from its values alone.

    Args:
        fun: As for `minimize`, and so are `args`, `seed` and `vectorized`.
        x: The point.
        radius: About how far from `x` to evaluate. A wider one lessens noise and adds bias.
        batch: The draws to average. Each costs two evaluations in the default scheme.
        scheme: "kernel", "kernel-l1", "kernel-cube", "one-point-kernel", "central-sphere",
            "forward-sphere", "forward-gaussian", "one-point", "spsa" or "coordinate".
        smoothness: The β of a kernel scheme, 3 by default. The bias is of order radius^(β−1).
    """
    point, objective = vector("x", x), Objective(fun, bool(vectorized))
    args = extra_arguments(args)
    estimate = _nought.estimate_gradient(
        lambda points: objective(Chunk(np.frombuffer(points).reshape(-1, len(point))), *args),
        point,
        real("radius", radius),
        integer("batch", batch, least=1),
        str(scheme),
        None if smoothness is None else real("smoothness", smoothness),
        secrets.randbits(64) if seed is None else integer("seed", seed),
    )
    return np.frombuffer(estimate)
