"""One evaluation to make."""

from dataclasses import dataclass
from typing import Any

from ._arguments import Array


@dataclass(frozen=True, eq=False)
class Trial:
    """A point that `Optimizer.suggest` hands out, and `Optimizer.observe` takes back."""

    id: int
    """A number that no other trial of the run has."""
    x: Array
    """The point."""
    seed: int
    """A seed for the objective's random numbers: below 2**31, and fixed by the run's seed."""
    params: dict[str, Any] | None = None
    """The point by name, if the variables have names."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trial) and (self.id, self.seed) == (other.id, other.seed)

    def __hash__(self) -> int:
        return hash((self.id, self.seed))
