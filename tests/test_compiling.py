"""Numba's cache is used where it can be written, and done without in a read-only install."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import red_core
from red_core.detectors._stacked.forest import _count_votes

PACKAGE = Path(red_core.__file__).parent
IMPORT_AND_RUN = """
import importlib, sys
import numpy as np

for name in sys.argv[1:]:
    importlib.import_module(name)
from red_core.detectors._stacked.neighbours import _ordered
print(_ordered(np.int32(7)), _ordered.stats.cache_path)
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows does not find its cache folder by HOME.")
def test_the_loops_compile_where_nothing_can_be_written(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "red_core", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place stops root too, whom permissions would not.
    for blocked in (tmp_path / "home", *(file.with_name("__pycache__") for file in copy.rglob("*.py"))):
        blocked.touch()
    modules = [
        ".".join(file.relative_to(tmp_path).with_suffix("").parts)
        for file in copy.rglob("*.py")
        if any(word in file.read_text("utf-8") for word in ("numba", "@compiled"))
    ]
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    environment |= {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", IMPORT_AND_RUN, *modules]
    assert subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split() == ["7", "None"]


def test_the_machine_code_is_kept_where_it_can_be():
    assert _count_votes.stats.cache_path
