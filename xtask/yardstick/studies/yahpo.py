"""YAHPO Gym's models of a learner's error, by Pfisterer, Schneider and others."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .study import Draw, Params, Study, Variable, active

FILES = ("model.onnx", "encoding.json", "config_space.json")
EPOCHS = 52
# The order of each model's inputs: the categories, of which the task is first, and the numbers.
INPUTS = {
    "lcbench": (
        "OpenML_task_id",
        "epoch batch_size learning_rate momentum weight_decay num_layers max_units max_dropout",
    ),
    "rbv2_xgboost": (
        "task_id booster num.impute.selected.cpo",
        "nrounds eta gamma lambda alpha subsample max_depth min_child_weight colsample_bytree "
        "colsample_bylevel rate_drop skip_drop trainsize repl",
    ),
}


@cache
def _read(folder: Path) -> tuple[Any, Any, Any]:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    model, codes, description = (folder / name for name in FILES)
    network = onnxruntime.InferenceSession(model, options)
    return network, json.loads(codes.read_text()), json.loads(description.read_text())


def _space(description: Any, fixed: Params) -> dict[str, Variable]:
    conditions = description["conditions"]
    when = {c["child"]: (c["parent"], c.get("values") or [c["value"]]) for c in conditions}

    def variable(entry: Any) -> Variable:
        if "choices" in entry:
            return Variable(options=entry["choices"])
        integer, condition = entry["type"] == "uniform_int", when.get(entry["name"])
        return Variable(entry["lower"], entry["upper"], entry["log"], integer, when=condition)

    entries = description["hyperparameters"]
    return {entry["name"]: variable(entry) for entry in entries if entry["name"] not in fixed}


def yahpo(draw: Draw) -> Study:
    """`lcbench:3945` is a learner and an OpenML task.

    The variant `final` is its error, `stages` gives that of each epoch, and `front` adds the
    logarithm of its training time.
    """
    learner, task = draw.name.split(":")
    network, codes, description = _read(draw.data / learner)
    categories, numbers = (names.split() for names in INPUTS[learner])
    fixed = {categories[0]: task, "epoch": EPOCHS, "trainsize": 1, "repl": 10}
    space = _space(description, fixed)

    def outputs(params: Params, epoch: int = EPOCHS) -> tuple[float, float]:
        given = fixed | active(space, params) | {"epoch": epoch}
        rows = (
            np.array([[codes[name][given[name]] for name in categories]], np.int32),
            np.array([[given.get(name, 0) for name in numbers]], np.float32),
        )
        inputs = {slot.name: row for slot, row in zip(network.get_inputs(), rows, strict=True)}
        y = network.run(None, inputs)[0][0].astype(float)
        error, seconds = (1 - y[1] / 100, y[0]) if learner == "lcbench" else (1 - y[0], y[6])
        return error, np.log10(max(seconds, 1e-2))

    def error(params: Params, epoch: int = EPOCHS) -> float:
        return outputs(params, epoch)[0]

    if draw.variant == "front":
        return Study(space, outputs, outputs, draw.budget, objectives=2)
    if draw.variant == "stages":
        return Study(space, error, error, draw.budget, curve=error, stages=EPOCHS)
    return Study(space, error, error, draw.budget)
