"""Install what RED Review needs into .venv, then open the dashboard or run the tests.

    python run.py [FILE] [--port N] [--no-browser]    open the dashboard
    python run.py test [PYTEST OPTIONS]               run the tests
    python run.py install                             only install

This file uses the standard library alone, because it runs before anything is installed.
"""

import hashlib
import os
import platform
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
REQUIREMENTS = ROOT / "requirements.txt"
STAMP = VENV / "red-review-install"
UNFINISHED = "unfinished"
# Where the pins in requirements.txt have wheels. torch sets every one of these limits but the oldest Python.
OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
OLDEST_SYSTEM = {
    ("Linux", "x86_64"): (2, 28),  # of glibc
    ("Linux", "aarch64"): (2, 28),
    ("macOS", "arm64"): (14,),
    ("Windows", "amd64"): (),
}
SUPPORTED = """RED Review needs CPython 3.11 to 3.14, in its usual 64-bit build, on one of these:
  Linux with glibc 2.28 or later, on x86-64 or ARM64
  macOS 14 or later, on Apple silicon
  Windows, on x86-64"""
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


def this_system() -> "tuple[str, str, str]":
    """Its name, the processor that this Python was built for, and its version, which on Linux is glibc's."""
    processor = platform.machine() if sys.maxsize > 2**32 else "a 32-bit build"
    if sys.platform == "win32":  # where machine() names the real processor, even to an emulated Python
        return "Windows", sysconfig.get_platform().replace("win-", ""), ""
    if sys.platform == "darwin":
        return "macOS", processor, platform.mac_ver()[0]
    library, version = platform.libc_ver()
    return platform.system(), processor, version if library == "glibc" else ""


def what_is_unsupported() -> "str | None":
    if not OLDEST_PYTHON <= sys.version_info[:2] <= NEWEST_PYTHON:
        return "Python {}.{}".format(*sys.version_info)
    if platform.python_implementation() != "CPython":
        return platform.python_implementation()
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        return "a free-threaded Python"
    name, processor, version = this_system()
    if (name, processor) not in OLDEST_SYSTEM:
        return f"Python for {name} ({processor})"
    if tuple(int(part) for part in version.split(".") if part.isdigit()) >= OLDEST_SYSTEM[name, processor]:
        return None
    if name == "Linux":
        return f"Linux with glibc {version}" if version else "Linux without glibc"
    return f"{name} {version}"


def needs_a_compiler() -> bool:
    """wordllama has no wheel for these, so pip builds it from its source."""
    return sys.version_info >= (3, 14) or this_system()[:2] == ("Linux", "aarch64")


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
    if needs_a_compiler():
        print("Here pip must build wordllama, which takes a C++ compiler.", file=sys.stderr)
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
    unsupported = what_is_unsupported()
    if unsupported:
        sys.exit(f"{SUPPORTED}\nThis is {unsupported}, so nothing was installed.")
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
