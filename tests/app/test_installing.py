"""run.py's decisions, with pip and venv replaced by a record. `.ci/run` does the real install."""

import importlib.util
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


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
    ("platform", "pip_settings", "expected"),
    [("linux", "", True), ("linux", "global.index-url='mirror'", False), ("darwin", "", False)],
)
def test_linux_gets_the_cpu_build_of_torch_unless_pip_has_its_own_sources(
    machine, monkeypatch, platform, pip_settings, expected
):
    monkeypatch.setattr(sys, "platform", platform)
    machine.pip_settings = pip_settings
    assert ("whl/cpu torch==2.13.0" in machine.install()) is expected


def test_each_dependency_is_pinned_within_its_range():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if line and not line.startswith("#"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for requirement in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dask"]):
        assert pins[requirement.name] in requirement.specifier
