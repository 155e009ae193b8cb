"""The studio's apps with specs as engineers write them: units, bands, the sphere, and the table."""

import base64
import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

import labkit as lk
from labkit import hardware
from labkit.cli import main
from labkit.lessons import studio
from labkit.lessons.studio.examples import PENCIL
from tests.support.apps import assert_sound

pytestmark = pytest.mark.slow

SIDES = [{"broadside": [-90, -15], "upper": [-25, -20]}, {"broadside": [15, 90], "upper": -20}]
LINK = lk.Spec(SIDES, {"broadside": 0}, {"elements": 12, "spacing": "15mm"}, frequency="10GHz")
TAPER = lk.line_array(np.hamming(14)[1:-1], LINK.array.spacing)
PANEL = lk.planar_array(lk.Lattice(0.5, 0.5), "circle", aperture=3)
RING = lk.load_table("ring-16")
DESIGNS = {
    "units": (TAPER, LINK),
    "band": (TAPER, LINK.replace(band=["9.5GHz", "10.4GHz"])),
    "dipoles": (TAPER, LINK.replace(band=["9.5GHz", "10.4GHz"], coupling={"length": "14mm"})),
    "difference": (
        TAPER.with_weights(TAPER.weights * TAPER.x),
        LINK.replace(beam={"broadside": 0, "difference": "x"}),
    ),
    "plane": (
        PANEL,
        lk.Spec(
            [{"ring": [0.45, 1], "upper": -15}],
            {"azimuth": 0, "elevation": 90},
            frequency="10GHz",
            band=["9.5GHz", "10.4GHz"],
        ),
    ),
    "sphere": (
        RING.with_weights(np.exp(-2j * np.pi * RING.x)),
        lk.load_case("ring-with-null").replace(frequency="10GHz"),
    ),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def bench(array, spec):
    return studio.HardwareApp(lk.Design(array, spec, "by hand", "")).set(
        phase_deg=0, amplitude_db=0
    )


def figure(app, start):
    (text,) = (text for name, text in app.figures.items() if name.startswith(start))
    return float(re.search(r"-?[\d.]+", text)[0])


def download(app):
    app.files.table.click()
    return base64.b64decode(re.search('base64,([^"]+)', app.files.note.value)[1]).decode()


@pytest.mark.parametrize("kind", DESIGNS)
def test_the_table_is_what_the_screen_shows_and_check_reads_it_back(kind, capsys):
    array, spec = DESIGNS[kind]
    steer = 0 if kind == "sphere" else 12
    app = bench(array, spec).set(phase_bits=4, step_db=1, ratio=1.03)
    app.plots[-1].click("switches", 1)
    app.set(steer=steer, choose=kind not in ("plane", "dipoles"))
    assert_sound(app)
    text = download(app)
    assert text == Path("my-design-table.csv").read_text()
    main(["check", "my-design-table.toml", "my-design-table.csv", "--json"])
    checked = json.loads(capsys.readouterr().out)["violation_db"]
    assert checked == pytest.approx(figure(app, "Violation"), abs=0.02)

    rows = list(csv.DictReader(row for row in text.splitlines() if row[0] != "#"))
    assert rows.pop(1)["attenuation_code"] == "off"
    codes = np.array([[int(row["attenuation_code"]), int(row["phase_code"])] for row in rows])
    weights = 10 ** (-codes[:, 0] / 20) * np.exp(2j * np.pi * codes[:, 1] / 16)
    assert np.allclose(weights, np.delete(app.design.array.normalized().weights, 1))
    assert np.allclose([float(row["x_mm"]) for row in rows], np.delete(array.x, 1) * 29.9792458)


@pytest.mark.parametrize("kind", ["units", "band", "dipoles", "difference"])
def test_a_steered_save_keeps_every_key_in_the_authors_terms(kind):
    array, spec = DESIGNS[kind]
    bench(array, spec).set(steer=20).files.button.click()
    saved, text = studio.reopen("my-design").spec, Path("my-design.toml").read_text()
    assert saved.beam == lk.Beam(broadside=20, difference=spec.difference)
    assert saved.replace(regions=spec.regions, beam=spec.beam, title="") == spec
    assert {region.place for region in saved.regions} == {"broadside"}
    assert '"15mm"' in text and '"10GHz"' in text and ('"14mm"' in text) == (kind == "dipoles")


def test_a_steered_beam_squints_across_the_band_as_direct_summation_says():
    app = bench(TAPER, LINK.replace(regions=[{**side, "upper": -20} for side in SIDES]))
    assert figure(app.set(steer=40, ratio=0.9), "Peak") == pytest.approx(
        np.degrees(np.arcsin(np.sin(np.radians(40)) / 0.9)), abs=0.06
    )
    aim, edge, worst = np.sin(np.radians(40)), np.sin(np.radians(15)), -np.inf
    u = np.r_[aim, np.linspace(-1, aim - edge, 4000), np.linspace(aim + edge, 1, 500)]
    for ratio in np.linspace(0.92, 1.08, 17):
        field = abs(np.exp(2j * np.pi * np.outer(ratio * u - aim, TAPER.x)) @ TAPER.weights)
        worst = max(worst, 20 * np.log10(field[1:].max() / field[0]) + 20)
    assert figure(app.set(band=8), "Violation") == pytest.approx(worst, abs=0.01)
    assert app.design.spec.band == pytest.approx((9.2e9, 10.8e9))
    assert [app.pattern.series[f"{x} edge"].legend for x in ("low", "high")] == [
        "9.2 GHz",
        "10.8 GHz",
    ]


def test_chosen_codes_beat_the_rounding_that_is_shown_beside_them():
    app = bench(TAPER, LINK).set(steer=17, phase_bits=3, step_db=2)
    rounded = figure(app, "Violation")
    assert figure(app.set(choose=True), "If rounded") == rounded > figure(app, "Violation") + 0.5
    loss_db = hardware.choose_codes(app.design.array, LINK).loss_db
    assert figure(app, "Loss") == pytest.approx(loss_db, abs=0.006)


def test_a_spec_with_no_frequency_gets_one_from_the_control_or_from_an_arrays_file():
    app = bench(lk.line_array(4), PENCIL)
    app.files.table.click()
    assert "set f₀" in app.files.note.value and not list(Path().iterdir())
    assert "set f₀" in app.set(band=5).status
    text = download(app.set(frequency=3.7))
    assert "# frequency: 3.7 GHz" in text and app.design.spec.band == (3.515e9, 3.885e9)
    assert app.set(phase_bits=5).files.note.value == ""  # That table is no longer on the screen.
    app.reset().files.open("Array file", lk.Upload("table.csv", text.encode()))
    assert app.wait().design.spec.frequency == 3.7e9
    assert np.allclose(app.design.array.x, lk.line_array(4).x)


def test_a_mask_on_the_sphere_says_what_cannot_be_done_with_it():
    array, spec = DESIGNS["sphere"]
    app = bench(array, spec).set(phase_deg=2)
    assert "azimuth" in app.pattern.labels_xy[0] and "azimuth" in app.status
    assert "convex" in app.set(steer=5).status
    editor = studio.MaskApp(spec).set(upper=-45)
    assert "cannot be dragged" in editor.note and editor.figures["Feasible"] == "not shown"
    editor.controls["notch"].click()
    assert "edit the spec" in editor.refusal and editor.spec.regions[1].upper == -45
    assert_sound(editor)


def test_the_editor_works_in_the_authors_units_and_drops_no_key():
    spec = LINK.replace(band=["9.5GHz", "10.4GHz"]).with_array(aperture="170mm", fill=0.75)
    app = studio.MaskApp(spec)
    assert app.controls["aperture"].label.endswith("(mm)") and app.values.aperture == 170
    assert "15 mm apart meet it across the band" in app.status and "thinned" in app.status
    assert lk.measure(app.design.array, spec).violation_db <= 0.05
    app.cut_view.drag("corners", 2, 20.1, -22)
    app.set(aperture=240).controls["notch"].click()
    app.wait().files.button.click()
    assert_sound(app)
    saved = lk.read_spec("my-design.toml")
    assert saved.regions[1] == lk.Region(broadside=(20, 90), upper=-22)
    assert saved.regions[2].broadside and '"240 mm"' in Path("my-design.toml").read_text()
    assert saved.replace(regions=spec.regions).with_array(aperture="170mm") == spec


@pytest.mark.parametrize("kind", ["band", "difference", "sphere"])
def test_the_contest_and_the_search_draw_or_refuse_every_kind_of_spec(kind):
    spec = DESIGNS[kind][1].with_array(elements=16)
    for app in (studio.CompareApp(spec, first=["convex"]), studio.DesignApp(spec, starts=20)):
        assert_sound(app)
        view = getattr(app, "patterns", None) or app.pattern
        assert "convex" in app.status if app.stale else spec.angle in view.labels_xy[0]
        assert ("low edge" in view.series) == (kind == "band")
