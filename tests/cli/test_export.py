"""`labkit export` to a hardware table, and a spec's frequency at the command line."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import labkit as lk
from labkit.cli import main

MASK = """beam = { u = 0.3 }
regions = [{ u = [-1, 0.05], upper = -25 }, { u = [0.55, 1], upper = -25 }]
"""
AT_3GHZ = 'frequency = "2.99792458 GHz"\n'  # A wavelength is 100 mm.
DESIGN = lk.line_array(np.hamming(18)[1:-1] + 0.1).steered(0.3)
IN_MM = "x_mm,amplitude,phase_deg\n" + "".join(
    f"{100 * x},{abs(w)},{np.angle(w, deg=True)}\n"
    for x, w in zip(DESIGN.x, DESIGN.weights, strict=True)
)
FILES = {
    "plain.toml": MASK,
    "radio.toml": AT_3GHZ + MASK,
    "sound.toml": 'frequency = "3.43 kHz"\nwave_speed = 343\n' + MASK,
    "band.toml": AT_3GHZ + 'band = ["2.9 GHz", "3.6 GHz"]\n' + MASK,
    "wires.toml": AT_3GHZ + 'coupling = { kind = "dipoles" }\n' + MASK,
    "mm.csv": IN_MM,
    "other.csv": "# frequency: 3.5 GHz\n" + IN_MM,
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    lk.write_array("design.csv", DESIGN)

    def run(line):
        status = main(line.split())
        out, error = capsys.readouterr()
        return status, json.loads(out) if out and "--json" in line else out, error

    return run


def column(name, path="out.csv"):
    lines = [line for line in Path(path).read_text().splitlines() if line[0] != "#"]
    return np.array([float(row[name]) for row in csv.DictReader(lines)])


@pytest.mark.parametrize("spec", ["radio.toml", "sound.toml", "wires.toml"])
def test_the_table_is_what_was_reported_and_checks_alike(run, spec):
    status, made, error = run(
        f"export {spec} design.csv -o out.csv --phase-bits 5 --step-db 1 --json"
    )
    assert (status, error) == (0, "") and made["violation_db"] <= made["rounded_db"]
    np.testing.assert_allclose(column("x_mm"), 100 * DESIGN.x)
    assert (column("phase_deg") == column("phase_code") * 360 / 32).all()
    assert (column("attenuation_db") == column("attenuation_code")).all()
    left = np.mean(10 ** (-column("attenuation_db") / 10))
    assert made["loss_db"] == pytest.approx(-10 * np.log10(left))
    for file, key in (("out.csv", "violation_db"), ("design.csv", "design_db")):
        _, checked, error = run(f"check {spec} {file} --json")
        assert checked["violation_db"] == pytest.approx(made[key], abs=1e-6) and not error


def test_a_table_that_misses_is_still_written(run):
    line = "export radio.toml design.csv -o out.csv --phase-bits 2"
    status, out, error = run(line)
    assert status == 1 and "not met" in error and "Loss in the attenuators" in out
    assert set(column("phase_code")) <= {0, 1, 2, 3}
    assert run(f"{line} --tolerance 30")[0] == 0


@pytest.mark.parametrize(
    ("given", "millimetres"),
    [
        ("design.csv --frequency 2.99792458GHz", 100),
        ("design.csv --frequency 6860 --wave-speed 343", 50),
        ("other.csv", 100),
    ],
)
def test_with_no_frequency_in_the_spec_an_option_or_the_file_gives_it(run, given, millimetres):
    run(f"export plain.toml {given} -o out.csv")
    np.testing.assert_allclose(column("x_mm"), millimetres * DESIGN.x)
    assert run("check plain.toml out.csv --tolerance 30")[::2] == (0, "")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("export plain.toml design.csv -o out.csv", "needs a frequency"),
        ("export radio.toml design.csv -o out.csv --phase-bits 0", "phase bits"),
        ("export radio.toml design.csv -o out.csv --step-db -1", "attenuator's step"),
        ("export radio.toml design.csv -o out.csv --tolerance -1", "tolerance"),
        ("export radio.toml design.csv -o out.csv --elements 8", "--elements has no effect"),
        ("export wires.toml design.csv -o out.csv --ports", "--ports has no effect"),
        ("export wires.toml design.csv -o out.nec --step-db 1", "--step-db has no effect"),
        ("export wires.toml design.csv -o out.nec --json", "--json has no effect"),
        ("check radio.toml mm.csv --frequency 3.5GHz", "is 3.5 GHz, but the spec's is 2.99"),
        ("check sound.toml mm.csv --wave-speed 1500", "is 1500 m/s, but the spec's is 343"),
        ("check plain.toml design.csv --aperture 43mm", "needs a frequency"),
        ("check plain.toml design.csv --frequency 3GHz", "positions have no unit"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(run, line, cause):
    status, out, error = run(line)
    assert (status, out, error.count("\n")) == (2, "", 1) and cause in error
    assert not list(Path().glob("out.*"))


def test_another_suffix_is_a_deck_unless_codes_are_asked_for(run):
    assert run("export wires.toml design.csv -o deck.txt")[0] == 0
    assert Path("deck.txt").read_text().startswith("CM")
    run("export wires.toml design.csv -o table.txt --phase-bits 6")
    assert len(column("phase_code", "table.txt")) == 16


def test_lengths_are_read_at_the_specs_frequency(run):
    wanted = pytest.approx(run("check plain.toml design.csv --json")[1]["violation_db"])
    for line in (
        "radio.toml mm.csv",
        "sound.toml mm.csv",
        "radio.toml mm.csv --frequency 2997.92458MHz",
    ):
        _, figures, error = run(f"check {line} --json")
        assert figures["violation_db"] == wanted and not error
    _, figures, error = run("check radio.toml other.csv --json")
    assert figures["violation_db"] == wanted and "states 3.5 GHz" in error
    run("synth radio.toml --method convex --array mm.csv -o out.csv")
    np.testing.assert_allclose(column("x"), DESIGN.x)


def test_limits_may_have_units(run):
    assert run("check radio.toml design.csv --aperture 751mm --min-spacing 4.9cm")[0] == 0
    assert "750 mm across, over 700" in run("check radio.toml design.csv --aperture 700mm")[2]
    run("synth radio.toml --method uniform --elements 3 --spacing 43mm -o out.csv")
    np.testing.assert_allclose(np.diff(column("x")), 0.43)


def test_a_fill_counts_the_places(run):
    lk.write_array("equal.csv", lk.line_array(16).steered(0.3))
    line = "check plain.toml equal.csv --tolerance 30 --elements 20 --fill"
    assert (run(f"{line} 0.8")[0], run(f"{line} 0.5")[0]) == (0, 1)


def test_check_names_the_frequency_of_the_worst_miss(run):
    assert run("check band.toml design.csv --json")[1]["worst_frequency_hz"] == pytest.approx(3.6e9)
    assert "worst_frequency_hz" not in run("check radio.toml design.csv --json")[1]
