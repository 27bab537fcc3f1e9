"""The suites that the gate can run, and one run of any of their cases."""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path

import field
import numpy as np
import solvers
import suite
from case import Case
from outside import scoring as outside
from studies import scoring as studies

from . import trial
from .situations import SITUATIONS

# The situations that are also resumed and relayed.
REBUILT = ("exact", "noisy", "boxed", "rounded", "frozen", "integers", "mixed", "known")
# Never develop on these. They only confirm a change.
CONFIRMING = ("unseen",)
QUICK = tuple(trial.COURSES)
NAMES = (*QUICK, "main", "field", *outside.SUITES, *studies.SUITES)
FLOOR = 1e-10


@dataclass(frozen=True)
class Folders:
    """Where the LIBSVM sets are, and the studies' data."""

    data: Path
    studies: Path | None


def _own(name: str, folders: Folders) -> dict[str, Case]:
    cases = suite.cases(folders.data) if name == "main" else field.cases()
    return {case.name: case for case in cases}


def cases(name: str, folders: Folders) -> list[str]:
    if name in trial.COURSES:
        return list(SITUATIONS if name == "everyday" else REBUILT)
    if name in studies.SUITES:
        return [case for case in studies.SUITES[name] if studies.available(case, folders.studies)]
    return list(outside.SUITES.get(name) or _own(name, folders))


def seeds(name: str) -> int:
    """The default for each case. A situation needs more, since it draws a problem for each."""
    return 40 if name in trial.COURSES else 3


def run(name: str, case: str, seed: int, folders: Folders) -> trial.Outcome:
    began = time.process_time()
    if name in trial.COURSES:
        outcome = trial.run(name, case, seed)
    elif name in studies.SUITES:
        outcome = trial.Outcome(studies.share(case, seed, folders.studies))
    elif name in outside.SUITES:
        least = outside.SUITES[name][case]["least"]
        outcome = trial.Outcome(outside.share("nought", case, least, seed))
    else:
        known = _own(name, folders)[case]
        instance, f = known.draw(seed)
        x = solvers.nought(f, instance.x0.copy(), instance.step, known.budget, seed)
        error = np.nan_to_num(instance.error(x), nan=1e300, posinf=1e300)
        outcome = trial.Outcome(max(float(error), FLOOR))
    outcome.seconds = time.process_time() - began
    return outcome


def sources(name: str) -> list[Path]:
    """The files that define a suite's problems. A change to them outdates its cached outcomes."""
    root = Path(__file__).parents[1]
    if name in trial.COURSES:
        return [root / "gate" / "situations.py", root / "gate" / "trial.py"]
    if name in ("main", "field"):
        return [root / f"{module}.py" for module in ("case", "field", "solvers", "suite")]
    return list((root / ("studies" if name in studies.SUITES else "outside")).glob("*.py"))
