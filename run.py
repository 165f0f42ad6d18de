"""Install what RED Review needs into .venv, then open the dashboard or run the tests.

    python run.py [FILE] [--port N] [--no-browser]    open the dashboard
    python run.py test [PYTEST OPTIONS]               run the tests
    python run.py install                             only install

This file uses the standard library alone, because it runs before anything is installed.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
REQUIREMENTS = ROOT / "requirements.txt"
STAMP = VENV / "red-review-install"
UNFINISHED = "unfinished"
OLDEST_PYTHON = (3, 11)
CPU_TORCH_INDEX = "https://download.pytorch.org/whl/cpu"
# One small report compiles the modules that are really used, and the numerical loops, which pip would not.
WARM_UP = """
import dashboard.frame, dashboard.launch, dashboard.loading, red_core.cli, sample_data, uvicorn
import distributed, hypothesis.strategies, openpyxl, playwright.sync_api, pytest, streamlit.testing.v1
dashboard.loading.load_models()
review = red_core.run_review(sample_data.SAMPLES[0].path, red_core.ReviewSettings(holdout_share=0.8))
red_core.RED("published", n_starts=1, max_iter=1).fit(None, review.predictions.proba[:50], [0] * 50)
review.decide().report(comparison=review.compare())
"""
ON_ALL_CORES = ["--numprocesses=auto", "--dist=loadfile", "--no-loadscope-reorder"]
"""A file's tests share their fits, so they stay together. The slow folders come first in the alphabet."""


def fingerprint() -> str:
    """Changes when a new install is due. The folder counts, because .venv holds absolute paths."""
    parts = (REQUIREMENTS.read_bytes(), (ROOT / "pyproject.toml").read_bytes(), os.fsencode(ROOT))
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def pip(*arguments: str) -> "list[str]":
    return [str(PYTHON), "-m", "pip", "--disable-pip-version-check", *arguments]


def pip_has_its_own_sources() -> bool:
    settings = subprocess.check_output(pip("config", "list"), text=True)
    return any(name in settings for name in ("index-url", "find-links", "no-index"))


def install_cpu_torch() -> None:
    """PyPI's torch for Linux brings several GB of CUDA libraries, which RED Review never uses."""
    if sys.platform != "linux" or pip_has_its_own_sources():
        return
    pin = next(line for line in REQUIREMENTS.read_text().split() if line.startswith("torch=="))
    options = ["--no-compile", "--no-deps", "--retries", "1"]
    if subprocess.call(pip("install", *options, "--index-url", CPU_TORCH_INDEX, pin)):
        print("The small CPU build of torch is out of reach. Taking PyPI's.", file=sys.stderr)


def has_working_pip() -> bool:
    return PYTHON.exists() and subprocess.call(pip("--version"), stdout=subprocess.DEVNULL) == 0


def ensure_installed() -> None:
    state = STAMP.read_text() if STAMP.exists() else None
    if state == fingerprint() and PYTHON.exists():
        return
    print(f"Installing into {VENV}. This takes a few minutes, once.", file=sys.stderr)
    # A stopped pip can leave a package half written yet recorded as present, so start afresh.
    if state == UNFINISHED or not has_working_pip():
        base_python = getattr(sys, "_base_executable", sys.executable)
        subprocess.check_call([base_python, "-m", "venv", "--clear", str(VENV)])
    STAMP.write_text(UNFINISHED)
    install_cpu_torch()
    subprocess.check_call(pip("install", "--no-compile", "--requirement", str(REQUIREMENTS)))
    subprocess.check_call(pip("install", "--no-deps", "--editable", str(ROOT)))
    STAMP.write_text(fingerprint())
    print("Compiling, so that the first fit is quick.", file=sys.stderr)
    # Without bytecode every start would compile torch again, which takes as long as a small review.
    writing = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    subprocess.call([str(PYTHON), "-c", WARM_UP], env=writing)


def test_command(arguments: "list[str]") -> "list[str]":
    """Workers take seconds to start, so a run of one file does without them."""
    targets = {
        argument.partition("::")[0]
        for before, argument in zip(["", *arguments], arguments, strict=False)
        if before not in ("--ignore", "--deselect") and not argument.startswith("-")
    }
    files = [target for target in targets if target.endswith(".py")]
    is_one_file = len(files) == 1 and not any((ROOT / target).is_dir() for target in targets if target)
    return [str(PYTHON), "-m", "pytest", *([] if is_one_file else ON_ALL_CORES), *arguments]


def hand_over(command: "list[str]") -> int:
    """Become the command where the system allows it, so that a signal to this process reaches it."""
    if os.name == "posix":
        os.execv(command[0], command)
    return subprocess.call(command)


def main(arguments: "list[str]") -> int:
    if arguments in (["-h"], ["--help"]):
        print(__doc__.rpartition("\n\n")[0])
        return 0
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"RED Review needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    try:
        ensure_installed()
    except subprocess.CalledProcessError:
        sys.exit("The install failed for the reason above. Mend that, and run the same command again.")
    if arguments == ["install"]:
        return 0
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        return hand_over(test_command(arguments[1:]))
    return hand_over([str(SCRIPTS / "red-review"), "app", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
