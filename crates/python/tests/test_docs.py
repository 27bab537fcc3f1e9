import doctest
import json
import lzma
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nought
import numpy as np
import pytest
import zstandard

ROOT = Path(__file__).parents[3]
PATHS = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
PAGES = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in PATHS}
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", sorted(name for name in PAGES if EXAMPLE.search(PAGES[name])))
def test_the_examples_of_a_page_run_as_one_script(page, tmp_path):
    script = tmp_path / "page.py"
    script.write_text("\n".join(EXAMPLE.findall(PAGES[page])), "utf-8")
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, timeout=300)


def test_the_example_packs_a_file_as_well_as_a_grid_search_does(tmp_path):
    data = np.cumsum(np.random.default_rng(1).integers(99, size=2000), dtype="<u4").tobytes()
    (tmp_path / "data").write_bytes(data)
    printed = run_example("tune_xz.py", tmp_path / "data")
    best, default = map(int, re.findall(r": (\d+) bytes, from (\d+)", printed)[0])
    grid = [
        {"lc": lc, "lp": lp, "pb": pb} for lc in range(5) for lp in range(5 - lc) for pb in range(5)
    ]
    sizes = [len(lzma.compress(data, filters=[{"id": lzma.FILTER_LZMA2, **each}])) for each in grid]
    assert best <= min(sizes) < default


def run_example(name, *arguments):
    command = [sys.executable, ROOT / "crates/python/examples" / name, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_the_front_of_zstd_reaches_its_slowest_levels_size(tmp_path):
    (tmp_path / "text").write_text(text := "".join(PAGES.values())[:60_000], "utf-8")
    printed = run_example("tune_zstd.py", tmp_path / "text")
    sizes = [*map(int, re.findall(r"^(\d+) bytes", printed, re.MULTILINE))]
    assert sizes == sorted(sizes) and len(sizes) > 3
    assert sizes[0] < 1.02 * len(zstandard.compress(text.encode(), 19))


def test_gcc_makes_a_smaller_program_with_some_of_80_flags():
    command = [sys.executable, "-m", "nought", "minimize", "-s", "flags.toml", "-b", "60", "--json"]
    if sys.platform != "linux" or not shutil.which("gcc"):
        pytest.skip("the example is for gcc and GNU's size")
    folder = ROOT / "crates/cli/examples/gcc"
    result = json.loads(subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout)
    assert len(result["x"]) >= 80 and result["value"] < result["start_value"]


def test_the_epidemic_is_fitted_near_its_true_parameters():
    found = re.findall(r"([\d.]+) ± .* truly (.*)", run_example("fit_epidemic.py"))
    x, truth = np.array(found, float).T
    assert len(x) == 4 and x == pytest.approx(truth, rel=0.25)


def test_the_page_names_every_option_and_field():
    names = [*nought.minimize.__kwdefaults__, *nought.Result.__dataclass_fields__]
    assert [name for name in names if f"`{name}`" not in PAGES["docs/python.md"]] == []


@pytest.mark.parametrize("page", PATHS, ids=list(PAGES))
def test_every_link_leads_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        text = (page.parent / file if file else page).read_text("utf-8").lower()
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
        assert anchor in ["", *anchors], f"{file}#{anchor}"


def test_the_manual_names_every_option_of_the_command():
    command = [sys.executable, "-m", "nought", "minimize", "-h"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    options = set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", printed, re.MULTILINE)) - {"--help"}
    assert len(options) > 50
    assert [name for name in options if f"`{name}`" not in PAGES["docs/command.md"]] == []


@pytest.mark.parametrize("item", [nought, nought.Optimizer, nought.Kernel])
def test_the_examples_in_docstrings(item):
    test = doctest.DocTestParser().get_doctest(item.__doc__, dict(vars(nought)), "", None, 0)
    failed, tried = doctest.DocTestRunner().run(test)
    assert tried > failed == 0
