"""Minimise a noisy function that you can only evaluate.

>>> import nought
>>> result = nought.minimize(lambda x: (x[0] - 3) ** 2, [0.0], budget=500)
>>> round(float(result.x[0]), 2)
3.0
"""

import importlib
from types import ModuleType

from ._gradient import Kernel, estimate_gradient
from ._minimize import minimize
from ._nought import VERSION as _VERSION
from ._nought import RunError
from ._optimizer import Optimizer, recover
from ._report import report
from ._result import Front, History, Result, RunWarning
from ._scipy import scipy_method
from ._table import Prediction
from ._trial import Trial
from ._variables import Choice, Integer, Real

__version__ = _VERSION
__all__ = [
    "Choice",
    "Front",
    "History",
    "Integer",
    "Kernel",
    "Optimizer",
    "Prediction",
    "Real",
    "Result",
    "RunError",
    "RunWarning",
    "Trial",
    "estimate_gradient",
    "minimize",
    "recover",
    "report",
    "scipy_method",
]

# Pickles name a class by its module, and must outlive any change to the private ones.
History.__module__ = Kernel.__module__ = Optimizer.__module__ = Result.__module__ = __name__
Front.__module__ = Prediction.__module__ = RunWarning.__module__ = Trial.__module__ = __name__
Choice.__module__ = Integer.__module__ = Real.__module__ = __name__


def __getattr__(name: str) -> ModuleType:
    """Imports `nought.optuna` at its first use, since Optuna is optional."""
    if name != "optuna":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
