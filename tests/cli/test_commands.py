"""The commands: their output, their exit status, and what they leave on disk."""

import csv
import json
from pathlib import Path

import pytest

import labkit as lk
from labkit.cli import main
from labkit.course import launch
from labkit.lessons.cases import case_path

SPEC = case_path("liu-test-range")


@pytest.fixture
def labkit(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run


def test_synth_then_check(labkit):
    status, out, _ = labkit("synth", SPEC, "--method", "power-pattern", "-o", "a.csv", "--json")
    made = json.loads(out)
    assert (status, made["elements"], made["met"]) == (0, 11, True)
    assert "x,y,z,amplitude,phase_deg" in Path("a.csv").read_text().splitlines()
    status, out, _ = labkit("check", SPEC, "a.csv", "--json")
    assert status == 0
    for key in ("elements", "violation_db", "drr"):
        assert json.loads(out)[key] == pytest.approx(made[key], abs=1e-8)


def test_a_miss_still_writes_the_best_array(labkit):
    Path("s.toml").write_text(SPEC.read_text() + "elements = 8\n")
    status, _, err = labkit("synth", "s.toml", "--method", "power-pattern", "-o", "a.csv")
    assert status == 1 and "11 is the fewest" in err and len(lk.read_array("a.csv")) == 8
    assert labkit("check", "s.toml", "a.csv")[0] == 1
    assert labkit("check", "s.toml", "a.csv", "--tolerance", 2)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["synth", SPEC, "--method", "pencil", "-o", "a.csv"], "Unknown method"),
        (["synth", SPEC, "--method", "collapse", "-o", "a.csv"], "planar"),
        (["synth", "none.toml", "--method", "power-pattern", "-o", "a.csv"], "none.toml"),
        (["synth", SPEC, "--method", "power-pattern", "-o", "no/a.csv"], "no folder"),
        (["synth", SPEC, "--method", "power-pattern", "-o", "."], "is a folder"),
        (["synth", "s.toml", "--method", "power-pattern", "-o", "s.toml"], "spec itself"),
        (
            ["synth", SPEC, "--method", "power-pattern", "-o", "a.csv", "--tolerance", "nan"],
            "finite",
        ),
        (["synth", SPEC, "-o", "a.csv"], "--method"),
        (["check", SPEC, "a.csv"], "a.csv"),
        (["figures", "out", "--paper", "lui"], "did you mean 'liu'"),
        (["figures", "a.csv"], "Cannot make the folder"),
        (["lab", "a.csv"], "Cannot make the folder"),
        ([], "COMMAND"),
    ],
)
def test_bad_input_is_one_line_and_loses_nothing(labkit, arguments, cause):
    before = {"a.csv": "mine", "s.toml": SPEC.read_text()}
    for name, text in before.items():
        Path(name).write_text(text)
    status, out, err = labkit(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert {path.name: path.read_text() for path in Path().iterdir()} == before


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.csv").write_text("mine")
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(lk.InputError, match="No space"):
        lk.write_array(tmp_path / "a.csv", lk.line_array(2))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.slow
def test_figures(labkit):
    assert labkit("figures", "out", "--paper", "liu")[0] == 0
    names = sorted(path.name for path in Path("out/liu").iterdir())
    assert names == [f"fig0{n}.png" for n in range(1, 6)] + [f"table{n}.csv" for n in range(1, 4)]
    rows = list(csv.DictReader(Path("out/liu/table1.csv").read_text("utf-8").splitlines()))
    assert rows[0]["x (λ), printed"] == "-4.2222"


@pytest.mark.slow
def test_reproduce(labkit):
    status, out, _ = labkit("reproduce", "--paper", "azevedo", "--json")
    claims = json.loads(out)
    keys = ["paper", "claim", "printed", "computed", "verdict", "note", "where", "comparable"]
    assert status == 0 and all(list(claim) == keys and claim["where"] for claim in claims)
    assert {(c["comparable"], c["verdict"]) for c in claims} == {
        (True, "reproduced"),
        (False, "differs"),
    }
    checked, rest = labkit("reproduce", "--paper", "azevedo")[1].split("2008: not comparable")
    assert "✓" in checked and "beyond the paper" in rest and not set("✓★≠") & set(rest)


def test_lab_overwrites_nothing_and_passes_options_on(labkit, monkeypatch):
    served = []
    monkeypatch.setattr(
        launch, "_serve", lambda command, folder: served.append((command, folder)) or 0
    )
    Path("mine").mkdir()
    Path("mine/01-liu.ipynb").write_text("my work")
    assert labkit("lab", "mine", "--port", "9999")[0] == 0
    assert Path("mine/01-liu.ipynb").read_text() == "my work"
    lessons = {path.name for path in launch.shipped_notebooks()}
    assert {path.name for path in Path("mine").iterdir()} == {*lessons, "methods", "00-index.md"}
    assert labkit("lab", "--port", "9999")[0] == 0
    assert [(command[:3], folder) for command, folder in served] == [
        (["jupyterlab", "--port", "9999"], folder) for folder in ("mine", "my-lessons")
    ]
