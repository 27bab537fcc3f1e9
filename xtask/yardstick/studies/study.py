"""A problem as a solver meets it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from case import Function, Point

Params = dict[str, Any]


@dataclass(frozen=True)
class Draw:
    """The parts of a case's name, and what else its source needs to make one seed's problem."""

    name: str
    variant: str
    budget: int
    seed: int
    rng: np.random.Generator
    # The folder of the data.
    data: Path

    @property
    def noise(self) -> float:
        """The variant as a standard deviation."""
        return 0.0 if self.variant == "exact" else float(self.variant)

    @property
    def numbers(self) -> list[int]:
        """21 and 3, of a name such as `f21-d3`."""
        return [int(part[1:]) for part in self.name.split("-")]


@dataclass(frozen=True)
class Variable:
    low: float = 0
    high: float = 1
    log: bool = False
    integer: bool = False
    options: list[str] | None = None
    # It exists only while this choice has one of these options.
    when: tuple[str, list[str]] | None = None

    def at(self, share: float) -> Any:
        """The value at this share of its range."""
        if self.options:
            return self.options[min(int(share * len(self.options)), len(self.options) - 1)]
        low, high = self.low - 0.499 * self.integer, self.high + 0.499 * self.integer
        value = low * (high / low) ** share if self.log else low + share * (high - low)
        value = float(np.clip(value, self.low, self.high))
        return round(value) if self.integer else value

    def is_active(self, params: Params) -> bool:
        return self.when is None or params[self.when[0]] in self.when[1]


def active(space: dict[str, Variable], params: Params) -> Params:
    return {name: params[name] for name, variable in space.items() if variable.is_active(params)}


@dataclass(frozen=True)
class Study:
    """A solver may use all but `truth`, which scores it. Every objective is minimised."""

    space: dict[str, Variable]
    f: Callable[..., Any]
    truth: Callable[[Params], Any]
    budget: int
    noisy: bool = False
    batch: int = 1
    objectives: int = 1
    start: Any = None
    # The value after each stage, counted from 1. That of the last is `f`.
    curve: Any = None
    stages: int = 1
    # A function of a vector, whose squares sum to `f`.
    residuals: Any = None
    # The cases to tune on, which `f` takes after the parameters, and the program's own parameters.
    instances: list[Any] | None = None
    defaults: Params | None = None

    def at(self, shares: Iterable[float]) -> Params:
        """The parameters at a point of the unit cube."""
        pairs = zip(self.space.items(), shares, strict=True)
        return active(self.space, {name: variable.at(share) for (name, variable), share in pairs})

    def named(self, x: Iterable[float]) -> Params:
        return dict(zip(self.space, map(float, x), strict=True))

    def of_vector(self, x: Point) -> Any:
        """`f` at a vector."""
        return self.f(self.named(x))

    @property
    def box(self) -> tuple[Point, Point]:
        low, high = np.array([(v.low, v.high) for v in self.space.values()], float).T
        return low, high


def in_box(
    draw: Draw,
    truth: Function,
    low: Iterable[float],
    high: Iterable[float],
    *,
    f: Function | None = None,
    integer: bool = False,
    **more: Any,
) -> Study:
    """A study of a function of a vector. Unless `f` is given, the variant is the noise."""
    ends = enumerate(zip(low, high, strict=True))
    space = {f"x{i}": Variable(float(a), float(b), integer=integer) for i, (a, b) in ends}
    seen = f or (lambda x: truth(x) + draw.noise * draw.rng.normal())

    def vector(params: Params) -> Point:
        return np.array([params[name] for name in space], float)

    more = {"noisy": draw.variant != "exact"} | more
    return Study(space, lambda p: seen(vector(p)), lambda p: truth(vector(p)), draw.budget, **more)


# Some parameters and the value seen there.
Row = tuple[Params, Any]
# The parameters that a solver recommends, or those of a front.
Answer = Params | list[Params]


def best(study: Study, seen: list[Row]) -> Answer:
    """The best row, or with several objectives those that no other dominates."""
    if study.objectives == 1:
        return min(seen, key=lambda row: row[1])[0]
    values = np.array([y for _, y in seen])
    return [p for p, y in seen if not ((values <= y).all(1) & (values < y).any(1)).any()]
