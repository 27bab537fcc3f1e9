"""irace, by López-Ibáñez and others. It runs in R, and asks for each evaluation over a pipe."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

from ..study import Params, Study, Variable

SCRIPT = """
arguments <- as.integer(commandArgs(TRUE))
answers <- file("stdin", "r")
parameters <- irace::readParameters("parameters.txt", digits = 4)
say <- function(word, setting) {
  cat("\\n", word, vapply(setting[parameters$names], as.character, ""), "\\n")
  flush(stdout())
}
evaluate <- function(experiment, scenario) {
  say(paste("RUN", experiment$instance), experiment$configuration)
  list(cost = as.numeric(readLines(answers, 1)))
}
scenario <- list(
  targetRunner = evaluate, instances = seq_len(arguments[1]) - 1, maxExperiments = arguments[2],
  seed = arguments[3] + 1, deterministic = TRUE, configurationsFile = "defaults.txt", logFile = ""
)
say("BEST 0", irace::irace(scenario, parameters)[1, ])
"""


def _declaration(k: int, v: Variable) -> str:
    if v.options:
        return f'p{k} "" c ({", ".join(map(str, range(len(v.options))))})'
    return f'p{k} "" {"i" if v.integer else "r"}{",log" * v.log} ({v.low}, {v.high})'


def _parameters(study: Study, words: list[str]) -> Params:
    def read(v: Variable, number: float) -> object:
        return v.options[int(number)] if v.options else int(number) if v.integer else number

    pairs = zip(study.space.items(), words, strict=True)
    return {name: read(v, float(word)) for (name, v), word in pairs}


def irace(study: Study, seed: int) -> Params:
    """It begins with the defaults, and is told that the program is deterministic."""
    instances, defaults, variables = (
        study.instances or [],
        study.defaults or {},
        study.space.items(),
    )
    first = (v.options.index(defaults[k]) if v.options else defaults[k] for k, v in variables)
    files = {
        "race.R": SCRIPT,
        "parameters.txt": "\n".join(map(_declaration, range(len(variables)), study.space.values())),
        "defaults.txt": " ".join(f"p{k}" for k in range(len(variables)))
        + "\n"
        + " ".join(map(str, first)),
    }
    command = ["Rscript", "race.R", *map(str, (len(instances), study.budget, seed))]
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text + "\n")
        pipe = subprocess.PIPE
        with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True) as race:
            for line in race.stdout or ():
                match line.split():
                    case ["RUN", instance, *words]:
                        cost = study.f(_parameters(study, words), instances[int(instance)])
                        print(cost, file=race.stdin, flush=True)
                    case ["BEST", _, *words]:
                        return _parameters(study, words)
    raise RuntimeError("irace ended without an answer")
