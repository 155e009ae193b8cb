"""The lists of dependencies agree, and this environment's JupyterLab has what the lessons need.

`python3 run.py conda` runs this too, so it uses only what environment.yml installs.
"""

import tomllib
from pathlib import Path

import pytest
import yaml
from jupyter_core.paths import jupyter_path
from jupyterlab_server.config import get_federated_extensions
from packaging.requirements import Requirement
from packaging.version import Version

import labkit as lk

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
LINES = (ROOT / "tests/constraints.txt").read_text("utf-8").splitlines()
PINS = [Requirement(line) for line in LINES if line and not line.startswith("#")]


def test_the_dependency_lists_agree():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    notebooks = [need for need in EXTRAS["test"] if Requirement(need).name in ("pytest", "nbval")]
    assert conda == [
        f"python{PROJECT['requires-python'][1:]}",
        *(need.replace("matplotlib", "matplotlib-base") for need in PROJECT["dependencies"]),
        *notebooks,
        "pip",
        {"pip": ["--editable ."]},
    ]
    assert PROJECT["version"] == lk.__version__


def test_every_dependency_is_pinned_at_or_above_its_floor():
    needs = [need for group in (PROJECT["dependencies"], *EXTRAS.values()) for need in group]
    for need in map(Requirement, needs):
        versions = [Version(s.version) for p in PINS if p.name == need.name for s in p.specifier]
        assert versions and all(version in need.specifier for version in versions), (
            f"Pin {need} in tests/constraints.txt, by hand or with python3 run.py newest"
        )


def test_a_pin_is_one_version_from_whatever_index_the_user_has():
    for pin in PINS:
        assert not pin.url and [each.operator for each in pin.specifier] == ["=="], pin


@pytest.mark.parametrize(
    "name", ["labkit", "bqplot", "bqscales", "@jupyter-widgets/jupyterlab-manager"]
)
def test_jupyterlab_finds_an_extension_and_its_script(name, monkeypatch):
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")  # As `labkit lab` does.
    extension = get_federated_extensions(jupyter_path("labextensions"))[name]
    assert Path(extension["ext_path"], extension["jupyterlab"]["_build"]["load"]).is_file()
