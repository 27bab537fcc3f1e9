"""Peers that sample named variables."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..study import Answer, Params, Study, best


def random(study: Study, seed: int) -> Answer:
    points = np.random.default_rng(seed).random((study.budget, len(study.space)))
    return best(study, [(params, study.f(params)) for params in map(study.at, points)])


def optuna(study: Study, seed: int, *, sampler: str, pruner: str | None = None) -> Answer:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    options: dict[str, dict[str, Any]] = {
        "GPSampler": {"deterministic_objective": not study.noisy},
        "NSGAIISampler": {"population_size": 20},
        "HyperbandPruner": {"max_resource": study.stages},
    }
    search = optuna.create_study(
        study_name=str(seed),
        directions=["minimize"] * study.objectives,
        sampler=getattr(optuna.samplers, sampler)(seed=seed, **options.get(sampler, {})),
        pruner=getattr(optuna.pruners, pruner)(**options.get(pruner, {})) if pruner else None,
    )
    (_in_stages if pruner else _in_batches)(search, study)
    if study.objectives > 1:
        return [trial.params for trial in search.best_trials]
    return search.best_params


def _suggest(trial: Any, study: Study) -> Params:
    params: Params = {}
    for name, v in study.space.items():
        if v.options:
            params[name] = trial.suggest_categorical(name, v.options)
        elif v.is_active(params) and v.integer:
            params[name] = trial.suggest_int(name, int(v.low), int(v.high), log=v.log)
        elif v.is_active(params):
            params[name] = trial.suggest_float(name, v.low, v.high, log=v.log)
    return params


def _in_batches(search: Any, study: Study) -> None:
    for _ in range(study.budget // study.batch):
        trials = (search.ask() for _ in range(study.batch))
        for trial, params in [(trial, _suggest(trial, study)) for trial in trials]:
            search.tell(trial, study.f(params))


def _in_stages(search: Any, study: Study) -> None:
    from optuna.trial import TrialState

    left = study.budget * study.stages
    while left:
        params = _suggest(trial := search.ask(), study)
        for stage in range(1, min(study.stages, left) + 1):
            trial.report(value := study.curve(params, stage), stage)
            left -= 1
            if stage < study.stages and trial.should_prune():
                break
        if stage == study.stages:
            search.tell(trial, value)
        else:
            search.tell(trial, state=TrialState.PRUNED)
