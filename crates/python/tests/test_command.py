import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import nought
import pytest
from support import START, bowl

COMMAND = Path(sys.executable).with_name("nought")
SQUARE = ["awk", "BEGIN { print ({x} - 2)^2 }"]
needs_unix = pytest.mark.skipif(os.name != "posix", reason="the programs are those of Unix")


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@needs_unix
def test_the_wheel_installs_the_command_with_its_statuses():
    options = ["minimize", "-p", "x=0", "-b", "30", "--json", "--"]
    ran = subprocess.run([COMMAND, *options, *SQUARE], capture_output=True, check=True)
    assert json.loads(ran.stdout)["x"]["x"] == pytest.approx(2, abs=1e-3)
    refused = subprocess.run([sys.executable, "-m", "nought", "nonsense"], capture_output=True)
    assert (refused.returncode, b"Usage: nought" in refused.stderr) == (2, True)


@needs_unix
@pytest.mark.parametrize(("sent", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_signal_to_the_command_ends_its_program(tmp_path, sent, status):
    script = "trap 'touch ended; exit' TERM; touch started; sleep 600 & wait"
    words = [COMMAND, "minimize", "-p", "x=0", "-b", "9", "--journal", "run", "--", "sh", "-c"]
    with subprocess.Popen([*words, script, "{x}"], cwd=tmp_path, stderr=subprocess.PIPE) as child:
        wait_until((tmp_path / "started").exists)
        child.send_signal(getattr(signal, sent))
        assert b"Traceback" not in child.communicate()[1]
    assert child.returncode == status
    wait_until((tmp_path / "ended").exists)


def test_a_journal_and_an_optimizer_give_the_report(tmp_path):
    variables = {"<rate>": nought.Real(0, 1), "mode": nought.Choice(["a", "b"])}
    optimizer = nought.Optimizer(variables, budget=40, seed=1)
    result = optimizer.run(lambda p: 9 * (p["<rate>"] - 0.3) ** 2 + (p["mode"] == "a"))
    nought.report(optimizer, tmp_path / "page.html", csv=tmp_path / "table.csv")
    ranking = (tmp_path / "page.html").read_text().split("Which parameters matter")[1]
    assert ranking.index("&lt;rate&gt;") < ranking.index("2 of 2 options")
    assert len((tmp_path / "table.csv").read_text().splitlines()) == 1 + result.nfev

    result = nought.minimize(bowl, START, budget=30, journal=tmp_path / "run.jsonl")
    nought.report(tmp_path / "run.jsonl")
    assert "x[2]" in (tmp_path / "run.jsonl.html").read_text()
    with pytest.raises(OSError, match="never overwritten"):
        nought.report(optimizer, tmp_path / "run.jsonl")
    with pytest.raises(TypeError, match="journal=PATH"):
        nought.report(result, "page.html")
    with pytest.raises(ValueError, match="no record"):
        nought.report(nought.Optimizer(START, budget=9, picklable=False), "page.html")
