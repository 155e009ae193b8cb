"""A spec in an engineer's own units and angles means what the same spec in wavelengths means."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit as lk
from labkit import plots
from labkit.cli import main

SIDES = [{"broadside": [-90, -5], "upper": -25}, {"broadside": [25, 90], "upper": [-20, -30]}]
WAVELENGTH_MM = 299.792458 / 3.5


def spec(array=None, **keys):
    keys = {"frequency": "3.5GHz"} | keys
    return lk.Spec(SIDES, {"broadside": 10}, array or {"spacing": "43mm", "elements": 16}, **keys)


@pytest.mark.parametrize(
    ("text", "mm"),
    [("43mm", 43), ("4,3 cm", 43), ("0.043 Metres", 43), ("2in", 50.8), ("43000 µm", 43)],
)
def test_a_length_becomes_wavelengths(text, mm):
    assert spec({"spacing": text}).array.spacing == pytest.approx(mm / WAVELENGTH_MM)


def test_every_length_takes_a_unit_and_a_bare_number_stays_wavelengths():
    panel = lk.Spec(
        [{"ring": [0.5, 1], "upper": -20}],
        {"u": 0, "v": 0},
        {"lattice": {"d1": "40mm", "d2": 0.6}, "aperture": "0.3m", "min_spacing": "0.4 λ"},
        coupling={"length": "40mm", "radius": "0.1mm"},
        frequency=3.5e9,
    )
    layout, dipoles = panel.array, panel.coupling
    found = layout.lattice.d1, layout.aperture, dipoles.length, dipoles.radius
    assert np.multiply(found, WAVELENGTH_MM) == pytest.approx([40, 300, 40, 0.1])
    assert (layout.lattice.d2, layout.min_spacing) == (0.6, 0.4)


def test_sound_has_its_own_wavelength():
    microphones = spec({"spacing": "10cm"}, frequency=1715, wave_speed=343, band=[1000, "2kHz"])
    assert microphones.array.spacing == pytest.approx(0.5)
    assert (microphones.wavelength, microphones.band) == (pytest.approx(0.2), (1000, 2000))


def test_a_copy_keeps_its_millimetres_at_another_frequency():
    first = spec({"spacing": "43mm", "aperture": 9}).with_array(elements=8).replace(title="a")
    for each in (first, pickle.loads(pickle.dumps(first)), copy.deepcopy(first)):
        doubled = each.replace(frequency="7GHz").array
        assert (doubled.spacing, doubled.aperture) == (pytest.approx(86 / WAVELENGTH_MM), 9)
    assert first.with_array(spacing=0.5).replace(frequency="7GHz").array.spacing == 0.5


def test_a_rectangle_takes_its_lattice_from_a_spacing_with_a_unit():
    layout = {"outline": "rectangle", "size": [4, 4], "spacing": "43mm"}
    panel = lk.Spec([{"ring": [0.5, 1], "upper": -9}], {"u": 0}, layout, frequency="3.5GHz")
    assert panel.replace(frequency="7GHz").array.lattice.d2 == pytest.approx(86 / WAVELENGTH_MM)


def test_the_file_keeps_the_authors_units_and_angles(tmp_path):
    written = spec(band=["3.4 GHz", 3.6e9], wave_speed="299792458 m/s", coupling={"length": "4cm"})
    lk.write_spec(path := tmp_path / "spec.toml", written)
    first = path.read_text("utf-8")
    for kept in ('"3.5GHz"', '"3.4 GHz"', '"43mm"', '"4cm"', "broadside = [-90, -5]"):
        assert kept in first
    lk.write_spec(path, read := lk.read_spec(path))
    assert read == written and path.read_text("utf-8") == first


@pytest.mark.parametrize(
    ("array", "keys", "says"),
    [
        ({"spacing": "43mm"}, {"frequency": None}, "array.spacing.* needs a frequency"),
        ({"aperture": "3 GHz"}, {}, "no length for array.aperture"),
        ({"spacing": "43"}, {}, "no length"),
        ({"spacing": "1,250 mm"}, {}, "comma"),
        ({"spacing": "43m"}, {}, "'43m' is 502 wavelengths"),
        ({"aperture": "-3mm"}, {}, "greater than 0"),
        ({"elements": "4mm"}, {}, "must be a number"),
        ({"fill": 77}, {}, "at most 1"),
        ({"fill": 0.01, "elements": 8}, {}, "feeds none"),
        (None, {"frequency": 3.5}, "no unit"),
        (None, {"frequency": None, "band": ["3GHz", "4GHz"]}, "band needs frequency"),
        (None, {"band": "3GHz"}, "two frequencies"),
        (None, {"band": ["4GHz", "3GHz"]}, "backwards"),
        (None, {"band": ["3MHz", "4MHz"]}, "must hold the frequency, 3.5 GHz"),
        (None, {"band": ["3MHz", "4GHz"]}, "units"),
        (None, {"band": [3, 4]}, "band: .* no unit"),
    ],
)
def test_bad_input_names_its_cause(array, keys, says):
    with pytest.raises(lk.InputError, match=says):
        spec(array, **keys)


@given(st.integers(0, 999), st.floats(-60, 60), st.floats(1, 80))
def test_broadside_is_ninety_degrees_less_theta(seed, aim, edge):
    array = lk.line_array(np.random.default_rng(seed).normal(size=(9, 2)) @ [1, 1j])
    bounds = {"upper": [-3, -9], "shape": "csc2"}
    ours = lk.Spec([{"broadside": [edge, 85]} | bounds], {"broadside": aim})
    bounds["upper"].reverse()
    theirs = lk.Spec([{"theta": [5, 90 - edge]} | bounds], {"theta": 90 - aim})
    first, second = (lk.measure(array, each).violation_db for each in (ours, theirs))
    assert first == pytest.approx(second, abs=1e-6)


def test_messages_and_plots_answer_in_the_specs_terms():
    tight = spec({"spacing": "43mm", "aperture": "50cm"})
    array = lk.line_array(16, tight.array.spacing).steered(np.sin(np.radians(10)))
    figures = lk.measure(array, tight)
    assert "° from broadside" in figures.misses()[0]
    assert figures.misses()[1] == "The array is 645 mm across, over 500."
    assert "645.000 mm" in repr(figures) and figures.aperture == pytest.approx(645 / WAVELENGTH_MM)
    pattern, amplitude, _ = plots.plot_design(array, tight).axes
    angle, level = pattern.lines[-1].get_data()
    assert "broadside" in pattern.get_xlabel() and angle[level.argmax()] == pytest.approx(10)
    assert amplitude.get_xlabel() == "x (mm)"
    assert np.diff(amplitude.lines[0].get_xdata()) == pytest.approx(43)


def test_a_fill_counts_the_elements_that_are_fed_and_wants_them_alike():
    thinned = spec({"elements": 10, "fill": 0.7})
    assert (
        lk.measure(lk.line_array([1, 0, 1, 1, 1j, 1, 0, -1, 0, 1]), thinned).broken_limits() == []
    )
    assert "7 of the 10" in lk.measure(lk.line_array(10), thinned).broken_limits()[0]
    assert "one amplitude" in lk.measure(lk.line_array(np.arange(7) + 1), thinned).misses()[-1]


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("frequency = 2.4GHz", "needs quotes"),
        ('frequency = "4kHz"\narray = { spacing = "40mm" }', "For sound, set wave_speed"),
        ('array = { spacing = "40mm", frequency = "4GHz" }', "outside its tables"),
    ],
)
def test_a_usual_slip_in_a_file_gets_its_hint(line, says):
    text = f"beam = {{ u = 0 }}\nregions = [{{ u = [0.5, 1], upper = -9 }}]\n{line}"
    with pytest.raises(lk.InputError, match=says):
        lk.read_spec(lk.Upload("spec.toml", text.encode()))


def test_a_negative_theta_is_pointed_to_broadside():
    with pytest.raises(lk.InputError, match="write broadside"):
        lk.Region(theta=(-90, -15), upper=-20)


def test_a_design_that_is_used_at_another_frequency_brings_a_warning(tmp_path, capsys):
    toml, csv = (str(tmp_path / name) for name in ("spec.toml", "array.csv"))
    lk.write_spec(toml, spec())
    assert main(["synth", toml, "--method", "convex", "-o", csv]) == main(["check", toml, csv]) == 0
    assert "states" not in capsys.readouterr().err
    lk.write_spec(toml, spec(frequency="2.4GHz"))
    main(["check", toml, csv])
    assert "states 3.5 GHz" in capsys.readouterr().err
    assert main(["export", toml, csv, "-o", str(tmp_path / "table.xlsx"), "--step-db", "1"]) == 2
    assert main(["export", toml, csv, "-o", str(tmp_path / "table.txt")]) == 2
    assert capsys.readouterr().err.count("OUT.csv") == 2
