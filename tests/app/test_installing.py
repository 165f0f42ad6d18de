"""run.py's decisions, with pip and venv replaced by a record. `.ci/run` does the real install."""

import importlib.util
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
MAC = {"name": "darwin", "processor": "arm64", "version": "14.0"}


class Machine:
    CalledProcessError, DEVNULL = subprocess.CalledProcessError, subprocess.DEVNULL

    def __init__(self, run):
        self.run, self.commands, self.pip_settings, self.stop_at = run, [], "", None

    def call(self, command, env=None, **_):
        self.environment = env
        self.commands.append(" ".join(command[1:]))
        if self.stop_at and self.stop_at in command:
            raise KeyboardInterrupt
        if command[1:3] == ["-m", "venv"]:
            shutil.rmtree(self.run.VENV, ignore_errors=True)
            self.run.SCRIPTS.mkdir(parents=True)
            self.run.PYTHON.touch()
        return 0

    check_call = call

    def check_output(self, command, **_):
        return self.pip_settings

    def become(
        self,
        name="linux",
        processor="x86_64",
        version="2.36",
        bits=64,
        python=(3, 12),
        implementation="CPython",
        free_threaded=False,
    ):
        """What run.py alone is told of the system. `version` is that of macOS, or of glibc."""
        told = {"platform": name, "version_info": (*python, 0), "maxsize": 2 ** (bits - 1) - 1}
        self.run.sys = SimpleNamespace(**vars(sys) | told)
        self.run.platform = SimpleNamespace(
            system=name.title,
            machine=lambda: processor,
            python_implementation=lambda: implementation,
            mac_ver=lambda: (version, (), processor),
            libc_ver=lambda: ("glibc" if version else "", version),
        )
        self.run.sysconfig = SimpleNamespace(
            get_platform=lambda: f"win-{processor}", get_config_var={"Py_GIL_DISABLED": free_threaded}.get
        )

    def install(self):
        self.commands.clear()
        assert self.run.main(["install"]) == 0
        return "\n".join(self.commands)


@pytest.fixture
def machine(tmp_path):
    for name in ("run.py", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.subprocess = Machine(run)
    return run.subprocess


def test_a_second_start_installs_nothing(machine):
    assert "--requirement" in machine.install()
    assert machine.install() == ""


def test_the_install_writes_bytecode_even_where_python_is_told_not_to(machine, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    machine.install()
    assert machine.run.WARM_UP in machine.commands[-1]
    assert "PATH" in machine.environment and "PYTHONDONTWRITEBYTECODE" not in machine.environment


@pytest.mark.parametrize(
    ("arguments", "in_workers"),
    [
        ("", True),
        ("-k goal", True),
        ("a.py b.py", True),
        ("a.py .", True),
        ("--ignore=a.py", True),
        ("--deselect a.py::test_it", True),
        ("a.py -k goal", False),
        ("a.py::test_it", False),
        ("a.py::test_it a.py::test_more", False),
    ],
)
def test_the_tests_use_all_cores_unless_one_file_is_named(machine, arguments, in_workers):
    assert ("--numprocesses=auto" in machine.run.test_command(arguments.split())) is in_workers


def test_an_interrupted_install_starts_afresh(machine):
    machine.stop_at = "--requirement"
    with pytest.raises(KeyboardInterrupt):
        machine.install()
    machine.stop_at = None
    assert "-m venv --clear" in machine.install()
    assert machine.install() == ""


def test_new_requirements_install_into_the_same_environment(machine):
    machine.install()
    with machine.run.REQUIREMENTS.open("a") as requirements:
        requirements.write("six==1.16.0\n")
    commands = machine.install()
    assert "--requirement" in commands
    assert "--clear" not in commands


@pytest.mark.parametrize(
    ("system", "named"),
    [
        ({"python": (3, 10)}, "Python 3.10"),
        ({"python": (3, 15)}, "Python 3.15"),
        ({"implementation": "PyPy"}, "PyPy"),
        ({"free_threaded": True}, "a free-threaded Python"),
        ({"bits": 32}, "Python for Linux (a 32-bit build)"),
        ({"version": "2.27"}, "Linux with glibc 2.27"),
        ({"version": ""}, "Linux without glibc"),
        (MAC | {"processor": "x86_64"}, "Python for macOS (x86_64)"),
        (MAC | {"version": "13.7.1"}, "macOS 13.7.1"),
        ({"name": "win32", "processor": "arm64"}, "Python for Windows (arm64)"),
    ],
)
def test_an_unsupported_system_is_named_before_anything_is_installed(machine, system, named):
    machine.become(**system)
    with pytest.raises(SystemExit, match=f"(?s)needs CPython.*This is {re.escape(named)},"):
        machine.install()
    assert not machine.commands


@pytest.mark.parametrize(
    ("system", "builds"),
    [
        ({"python": (3, 11), "version": "2.28"}, False),
        ({"python": (3, 14)}, True),
        ({"processor": "aarch64"}, True),
        (MAC, False),
        ({"name": "win32", "processor": "amd64"}, False),
    ],
)
def test_a_supported_system_installs_and_is_told_if_it_needs_a_compiler(machine, capsys, system, builds):
    machine.become(**system)
    assert "--requirement" in machine.install()
    assert ("C++ compiler" in capsys.readouterr().err) is builds


def test_the_readme_states_the_platforms_that_are_checked(machine):
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    pythons = "CPython {}.{} to {}.{}".format(*machine.run.OLDEST_PYTHON, *machine.run.NEWEST_PYTHON)
    heading, *systems = machine.run.SUPPORTED.splitlines()
    assert pythons in heading
    assert [words for words in (pythons, *systems) if words.strip() not in readme] == []


@pytest.mark.parametrize(
    ("system", "pip_settings", "expected"),
    [({}, "", True), ({}, "global.index-url='mirror'", False), (MAC, "", False)],
)
def test_linux_gets_the_cpu_build_of_torch_unless_pip_has_its_own_sources(
    machine, system, pip_settings, expected
):
    machine.become(**system)
    machine.pip_settings = pip_settings
    assert ("whl/cpu torch==2.13.0" in machine.install()) is expected


def test_each_dependency_is_pinned_within_its_range():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if line and not line.startswith("#"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for requirement in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dask"]):
        assert pins[requirement.name] in requirement.specifier
