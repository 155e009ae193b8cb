"""The commands' options for files that are not labkit's own."""

import argparse
import inspect
import json

import numpy as np
import pytest

import labkit as lk
from labkit.cli import main
from labkit.cli.file_options import add_file_options

MASK = "angle,upper\n0,-12\n70,-12\n70,\n110,\n110,-12\n180,-12\n"
PATCH = "angle,field\n" + "".join(f"{a},{np.cos(np.radians(a)):.9f}\n" for a in range(-90, 91))
STEERED = lk.line_array(8).steered(0.05)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mask.csv").write_text(MASK)
    (tmp_path / "patch.csv").write_text(PATCH)
    lk.write_array("clean.csv", STEERED)

    def run(line):
        status = main([*line.split(), "--json"])
        out, error = capsys.readouterr()
        return status, json.loads(out) if out else None, error

    return run


def test_a_foreign_array_gives_the_same_figures_once_its_doubts_are_settled(run, tmp_path):
    rows = np.column_stack([100 * STEERED.positions, np.ones(8), -np.angle(STEERED.weights)])
    np.savetxt(tmp_path / "bare.txt", rows)
    status, _, error = run("check mask.csv bare.txt --beam 88")
    assert (status, error.count("\n")) == (2, 1)
    assert "--units" in error and "--phase-unit" in error
    settled = "check mask.csv bare.txt --beam 88 --units mm --frequency 2.99792458GHz"
    wanted = run("check mask.csv clean.csv --beam 88")[1]["violation_db"]
    assert run(f"{settled} --phase-unit rad --conjugate")[1]["violation_db"] == pytest.approx(
        wanted
    )
    assert run(f"{settled} --phase-unit rad")[1]["violation_db"] > wanted + 1


def test_check_applies_an_element_pattern(run):
    spec = lk.read_spec("mask.csv", beam=90).replace(element=lk.CosineElement())
    figures = run("check mask.csv clean.csv --beam 90 --element patch.csv")[1]
    wanted = lk.measure(STEERED, spec)
    assert figures["violation_db"] == pytest.approx(wanted.violation_db, abs=0.01)
    assert figures["directivity_dbi"] == pytest.approx(wanted.directivity_dbi, abs=0.01)


def test_synth_takes_a_table_an_element_limits_and_a_budget(run):
    given = "--beam 90 --element patch.csv --min-spacing 0.6 --max-drr 2"
    status, made, _ = run(f"synth mask.csv --method fewest -o out.csv --starts 100 {given}")
    assert status == 0 and made["min_spacing"] >= 0.6 - 1e-6 and made["drr"] <= 2 + 1e-6
    checked = run(f"check mask.csv out.csv {given}")[1]
    assert checked["violation_db"] == pytest.approx(made["violation_db"], abs=1e-6)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check mask.csv clean.csv", "--beam"),
        ("check clean.csv mask.csv", "angle, lower, upper"),
        ("check mask.csv clean.csv --beam 90 --element-plane vertical", "needs --element"),
        ("check mask.csv clean.csv --beam 90 --element none.msi", "no such file"),
        ("check mask.csv clean.csv --beam 90 --frequency 3.5", "hertz"),
        ("check mask.csv clean.csv --beam 90 --max-drr 0.5", "max_drr"),
        ("synth mask.csv --beam 90 --method convex --element patch.csv -o patch.csv", "itself"),
        ("synth mask.csv --beam 90 --method power-pattern --seconds 5 -o out.csv", "seconds"),
        ("check mask.csv clean.csv --beam 90 --frequency 5GHz --units wavelengths", "not apply"),
        ("check mask.csv clean.csv --beam 90 --spacing 0.7", "--spacing has no effect"),
        ("check mask.csv clean.csv --beam 90 --embedded a --element-plane vertical", "no effect"),
        ("synth mask.csv --beam 90 --method fewest --elements 12 -o out.csv", "no effect"),
        ("synth mask.csv --beam 90 --method convex --array clean.csv --spacing 1 -o a", "no eff"),
        ("synth mask.csv --beam 90 --method convex --as-published -o out.csv", "no published"),
    ],
)
def test_bad_input_is_one_line(run, tmp_path, line, cause):
    status, _, error = run(line)
    assert (status, error.count("\n")) == (2, 1) and cause in error
    assert (tmp_path / "patch.csv").read_text() == PATCH


@pytest.mark.filterwarnings("default")
def test_a_warning_is_one_line(run, tmp_path):
    spec = 'title = "Café"\nbeam = { u = 0 }\nregions = [{ u = [0.5, 1], upper = 0 }]'
    (tmp_path / "old.toml").write_bytes(spec.encode("cp1252"))
    status, _, error = run("check old.toml clean.csv")
    assert (status, error.count("\n")) == (0, 1) and "--encoding" in error


def test_every_option_of_every_reader_is_in_the_command(capsys):
    with pytest.raises(SystemExit):
        main(["check", "--help"])
    shown = capsys.readouterr().out
    for reader in (lk.read_array, lk.read_spec, lk.read_element):
        for name in list(inspect.signature(reader).parameters)[1:]:
            own = reader is lk.read_element and name not in ("decimal", "encoding")
            assert f"--{'element-' * own}{name.replace('_', '-')}" in shown


@pytest.mark.filterwarnings("default")
def test_microphones_with_a_skipped_first_column(run, tmp_path):
    (tmp_path / "mics.txt").write_text("".join(f"{n + 1} {40 * n}\n" for n in range(8)))
    line = "check mask.csv mics.txt --beam 90 --columns -,x --units mm --frequency 4kHz"
    _, figures, error = run(f"{line} --wave-speed 343")
    assert figures["aperture"] == pytest.approx(0.28 * 4000 / 343) and "speck" not in error
    assert "--wave-speed" in run(line)[2]


def test_the_spacing_may_be_best():
    parser = argparse.ArgumentParser()
    add_file_options(parser)
    given = [parser.parse_args(["--spacing", text]).spacing for text in ("best", "0.6")]
    assert given == ["best", 0.6]


@pytest.mark.filterwarnings("default")
def test_synth_says_whose_result_it_is_and_if_the_count_is_not_the_specs(run):
    line = "synth mask.csv --beam 90 -o out.csv --elements 12 --method"
    _, ours, said = run(f"{line} matrix-pencil")
    assert ours["as_published"] is False and "where the spec gives 12" in said
    _, theirs, said = run(f"{line} sample-phases --as-published")
    assert theirs["as_published"] is True and "Azevedo 2008" in theirs["reason"]
    assert theirs["elements"] == 12 and "the spec gives" not in said
