import doctest
import lzma
import re
import subprocess
import sys
from pathlib import Path

import nought
import numpy as np
import pytest

ROOT = Path(__file__).parents[3]
PAGES = {
    path.name: path.read_text("utf-8") for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
}
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", sorted(name for name in PAGES if EXAMPLE.search(PAGES[name])))
def test_the_examples_of_a_page_run_as_one_script(page, tmp_path):
    script = tmp_path / "page.py"
    script.write_text("\n".join(EXAMPLE.findall(PAGES[page])), "utf-8")
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, timeout=300)


def test_the_example_packs_a_file_as_well_as_a_grid_search_does(tmp_path):
    data = np.cumsum(np.random.default_rng(1).integers(99, size=2000), dtype="<u4").tobytes()
    (tmp_path / "data").write_bytes(data)
    command = [sys.executable, ROOT / "crates/python/examples/tune_xz.py", tmp_path / "data"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    best, default = map(int, re.findall(r": (\d+) bytes, from (\d+)", printed)[0])
    grid = [
        {"lc": lc, "lp": lp, "pb": pb} for lc in range(5) for lp in range(5 - lc) for pb in range(5)
    ]
    sizes = [len(lzma.compress(data, filters=[{"id": lzma.FILTER_LZMA2, **each}])) for each in grid]
    assert best <= min(sizes) < default


def test_the_page_names_every_option_and_field():
    names = [*nought.minimize.__kwdefaults__, *nought.Result.__dataclass_fields__]
    assert [name for name in names if f"`{name}`" not in PAGES["python.md"]] == []


@pytest.mark.parametrize("item", [nought, nought.Optimizer, nought.Kernel])
def test_the_examples_in_docstrings(item):
    test = doctest.DocTestParser().get_doctest(item.__doc__, dict(vars(nought)), "", None, 0)
    failed, tried = doctest.DocTestRunner().run(test)
    assert tried > failed == 0
