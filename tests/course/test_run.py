"""run.py never harms: it keeps a working environment, and takes the lab down with it."""

import os
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from traitlets.config import Config

import run
from labkit.course import launch

ROOT = Path(__file__).parents[2]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A checkout whose installs are recorded, and fail while `offline` is set."""

    class Machine:
        home, offline, made, installs = tmp_path / "env", False, 0, 0

        def create(self, home, **_):
            self.made += 1
            run.python(home).parent.mkdir(parents=True, exist_ok=True)
            run.python(home).touch()

        def add(self, home, *packages):
            self.installs += 1
            return not self.offline

    machine = Machine()
    (tmp_path / "pyproject.toml").write_text("first")
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run.venv, "create", machine.create)
    monkeypatch.setattr(run, "add", machine.add)
    return machine


def test_a_failed_optional_install_leaves_the_lab_working(machine):
    run.install("", machine.home)
    machine.offline = True
    with pytest.raises(SystemExit, match="install failed"):
        run.install("present", machine.home)
    run.install("", machine.home)
    assert (machine.made, machine.installs) == (1, 2)
    machine.offline = False
    for extra in ("present", "present", "", "html", "present"):
        run.install(extra, machine.home)
    assert (machine.made, machine.installs) == (1, 4)


def test_new_dependencies_are_added_and_only_an_unfinished_environment_is_remade(machine):
    machine.offline = True
    with pytest.raises(SystemExit):
        run.install("", machine.home)
    machine.offline = False
    run.install("", machine.home)
    (run.ROOT / "pyproject.toml").write_text("second")
    run.install("", machine.home)
    assert (machine.made, machine.installs) == (2, 3)
    extension = run.ROOT / "labkit/course/labextension/package.json"
    extension.parent.mkdir(parents=True)
    extension.write_text("Only an install gives JupyterLab its copy.")
    run.install("", machine.home)
    assert (machine.made, machine.installs) == (2, 4)


@pytest.mark.parametrize(
    ("settings", "failing", "used"),
    [
        ("", None, ["uv"]),
        ("", "uv", ["uv", "pip"]),
        ("", "getting uv", ["pip"]),
        ("global.no-index='true'", None, ["pip"]),
        ("global.index-url='file:///mirror'\nglobal.extra-index-url='file:///x'", None, ["uv"]),
    ],
)
def test_uv_installs_where_it_can_and_pip_otherwise(monkeypatch, settings, failing, used):
    calls = []

    def fake(*arguments, **_):
        calls.append(arguments)
        return ("getting uv" if arguments[-1] == "uv" else arguments[0]) == failing

    monkeypatch.setattr(run, "run", fake)
    answer = subprocess.CompletedProcess([], 0, settings)
    monkeypatch.setattr(run.subprocess, "run", lambda *_, **__: answer)
    assert run.add(Path("env"), "thing")
    assert [call[0] for call in calls if call[-1] == "thing"] == used
    assert ("--index-url=file:///mirror" in calls[-1]) == ("mirror" in settings)


@pytest.mark.parametrize("failing", [(), ("ruff", "mypy")])
def test_every_stage_of_the_tests_runs_and_those_that_failed_are_listed(
    monkeypatch, capsys, failing
):
    stages = []
    monkeypatch.setattr(run, "run", lambda *stage, **_: stages.append(stage) or stage[0] in failing)
    assert run.test() == bool(failing)
    assert stages[0][0] == "ruff" and stages[-1][-1] == "tests/browser"
    listed = [line.split()[1] for line in capsys.readouterr().out.splitlines() if "FAILED" in line]
    assert listed == ["ruff", "ruff", "mypy"] * bool(failing)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_ending_the_script_ends_what_it_started_whatever_lies_in_the_folder(tmp_path, name):
    (tmp_path / "timeit.py").write_text("raise SystemExit('a student wrote this')")
    script = f"""
import signal, sys; sys.path.insert(0, {str(ROOT)!r}); signal.signal(signal.SIGHUP, signal.SIG_DFL)
import run; run.python = lambda home: sys.executable
run.run("timeit", "import os, time; print(os.getpid(), flush=True); time.sleep(600)")
"""
    command = [sys.executable, "-P", "-c", script]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        child = int(parent.stdout.readline())
        parent.send_signal(getattr(signal, name))
        assert parent.wait(60) == 128 + getattr(signal, name)
    assert not psutil.pid_exists(child)


def test_a_students_module_does_not_reach_the_server(tmp_path):
    for name in ("signal", "random", "json"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(3)")
    assert launch.open_lab(tmp_path, ["--version"]) == 0


def test_the_hub_keeps_to_loopback_ignores_students_modules_and_culls_open_tabs():
    config = Config()
    runpy.run_path(ROOT / "docs/jupyterhub_config.py", {"get_config": lambda: config})
    assert config.JupyterHub.bind_url.startswith("http://127.0.0.1:")
    assert config.Spawner.cmd[1] == "-P"
    assert "--MappingKernelManager.cull_connected=True" in config.Spawner.args
