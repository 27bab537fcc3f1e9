"""Fits a stochastic model of an epidemic to 60 days of case counts, which it generates itself."""

import nought
import numpy as np
from numpy.typing import NDArray

PEOPLE, DAYS, LOCKDOWN = 20_000, 60, 8
TRUTH = {"spread": 0.6, "recovery": 0.2, "lockdown": 0.5, "reported": 0.5}
VARIABLES = {
    "spread": nought.Real(0.1, 2, start=0.9),
    "recovery": nought.Real(0.05, 1, start=0.35),
    "lockdown": nought.Real(0.1, 1, start=0.8),
    "reported": nought.Real(0.05, 1, start=0.3),
}


def simulate(params: dict[str, float], seed: int) -> NDArray[np.int64]:
    """The cases that are reported each day, by a chain-binomial SIR model."""
    rng, healthy, ill, cases = np.random.default_rng(seed), PEOPLE - 100, 100, []
    for day in range(DAYS):
        spread = params["spread"] * (params["lockdown"] if day >= LOCKDOWN else 1)
        infected = rng.binomial(healthy, -np.expm1(-spread * ill / PEOPLE))
        ill += infected - rng.binomial(ill, -np.expm1(-params["recovery"]))
        healthy -= infected
        cases.append(rng.binomial(infected, params["reported"]))
    return np.array(cases)


def misfit(params: dict[str, float], seed: int, data: NDArray[np.int64]) -> NDArray[np.float64]:
    """Square roots give every day's count about the same noise."""
    return np.asarray(np.sqrt(simulate(params, seed) + 0.4) - np.sqrt(data + 0.4))


def main() -> None:
    """Prints each parameter with both of its errors."""
    data = simulate(TRUTH, 2020)
    result = nought.minimize(
        misfit, VARIABLES, args=(data,), residuals=True, seeded=True, budget=300, seed=1
    )
    unknown = np.full(len(TRUTH), np.nan)
    of_noise = unknown if result.x_standard_errors is None else result.x_standard_errors
    of_data = unknown if result.covariance is None else np.sqrt(np.diag(result.covariance))
    for name, x, first, second in zip(TRUTH, result.x, of_noise, of_data, strict=True):
        print(
            f"{name:9} {x:.3f} ± {first:.3f} (simulator) ± {second:.3f} (data), truly {TRUTH[name]}"
        )
    print(f"misfit {result.fun:.1f}", *result.warnings, sep="\n")


if __name__ == "__main__":
    main()
