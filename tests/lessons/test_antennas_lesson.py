"""The lesson on real antennas: its apps, numbers and exercises, and coupling in the studio."""

from pathlib import Path

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import antennas, studio
from labkit.lessons.antennas.exercises import BRIEF, EXERCISES
from tests.support.apps import assert_sound, drive
from tests.support.notebooks import Lesson, assert_judged

LESSON = Lesson("07-real-antennas")


@pytest.mark.parametrize("name", [name for name in antennas.__all__ if name.endswith("App")])
def test_an_app(name):
    drive(getattr(antennas, name)())


def test_the_tasks_on_a_pair():
    app = antennas.PairApp()
    plain, better = app.figures, app.set(model="moments").figures
    shares = [app.reset().set(spacing=d).figures["Idle over driven current"] for d in (0.5, 1, 2)]
    LESSON.says(
        "The share is {} at half a wavelength, {} at one and {} at two".format(*shares),
        f"some {2 * float(shares[2]) / 0.01:.0f} wavelengths",
        *(f"from {plain[name]} to {better[name]}" for name in ("Z₁₁", "Z₁₂")),
    )


def test_the_tasks_on_scanning_and_weak_elements():
    scan, weak = antennas.ScanApp(), antennas.WeakApp()
    settings = ((0.5, 90), (0.5, 50), (0.5, 20), (0.7, 70), (0.7, 60))
    a = [scan.set(spacing=d, theta=theta).figures["Its |Γ|"] for d, theta in settings]
    settings = ((0.5, 4), (0.5, 10), (0.3, 10), (0.7, 10))
    b = [weak.set(spacing=d, ratio=ratio).figures["Its |Γ|"] for d, ratio in settings]
    LESSON.says(
        "{} at broadside, {} at 50° and {} at 20°".format(*a),
        "from {} at 70° to {} at 60°".format(*a[3:]),
        "{} at a range of 4, and {} at 10".format(*b),
        "reflection is {}, and at 0.7 it is {}".format(*b[2:]),
        f"which is {np.degrees(np.arccos(1 / 0.7 - 1)):.0f}°",
    )
    port = antennas.EmbeddedApp().set(spacing=0.7).design.array
    before, after = lk.to_db(lk.line_cut(port, [70, 60]))
    assert before - after > 5


def test_what_the_tables_show():
    flat, cosecant, wide = antennas.repairs().rows
    LESSON.says(
        f"misses it by {float(flat[2]):.0f} dB",
        f"misses by {cosecant[2]} dB, and the wide flat top by {wide[2]} dB",
        f"leaves {cosecant[3]} dB and {wide[3]} dB",
    )
    for row in (flat, cosecant, wide):
        assert np.array(row[4:], float) == pytest.approx(float(row[1]), abs=0.0101)
    misses, reflections = np.array([row[-2:] for row in antennas.feeds().rows], float).T
    assert misses.min() > 2 and reflections[0] > 1 and reflections[1:].max() < 0.4
    changed = np.array([row[1:] for row in antennas.errors().rows], float)
    assert 0.05 < (changed[-1] - changed[0]).max() < 0.2 and changed[1:3].min() > 0.4


def test_the_exercises():
    LESSON.check_exercises(EXERCISES)
    inv, check = np.linalg.inv, antennas.check

    def y(z, load):
        return inv(z + load * np.eye(len(z)))

    assert_judged(
        check,
        "loaded",
        [
            lambda z, r: 1 / y(z, r)[0, 0] - r,
            lambda z, r: z[0] @ y(z, r)[:, 0] / y(z, r)[0, 0],
            lambda z, r: complex(np.linalg.det(z + np.diag([0, r])) / (z[1, 1] + r)),
        ],
        [lambda z, r: z[0, 0], lambda z, r: 1 / inv(z)[0, 0], lambda z, r: z[0].sum()],
    )
    assert_judged(
        check,
        "radiated",
        [
            lambda z, r, v: np.vdot(i := y(z, r) @ v, v - r * i).real / 2,
            lambda z, r, v: np.vdot(i := y(z, r) @ v, z @ i).real * 0.5,
            lambda z, r, v: sum(abs(v) ** 2 - abs(v - 2 * r * y(z, r) @ v) ** 2) / (8 * r),
        ],
        [
            lambda z, r, v: np.vdot(y(z, r) @ v, v).real / 2,
            lambda z, r, v: ((i := y(z, r) @ v) @ z @ i).real / 2,
            lambda z, r, v: abs(y(z, r) @ v) ** 2 @ np.diag(z).real / 2,
        ],
    )
    assert_judged(
        check,
        "scattering",
        [
            lambda z, r: (z - r * np.eye(len(z))) @ y(z, r),
            lambda z, r: np.linalg.solve(z + r * np.eye(len(z)), z - r * np.eye(len(z))).tolist(),
            lambda z, r: 2 * z @ y(z, r) - np.eye(len(z)),
        ],
        [lambda z, r: (z - r) / (z + r), lambda z, r: 1 - 2 * r * y(z, r), y],
    )
    good = lk.synthesize(BRIEF.with_array(min_spacing=0.6, max_drr=6), "fewest", starts=500).array
    moved = lk.Array(good.x[::-1] + 3, 2j * good.weights[::-1])
    raw = good.with_weights(lk.couple(good).mixing @ good.weights)
    wrong = [raw, lk.synthesize(BRIEF, "power-pattern").array, lk.Array([0, 0.001])]
    assert_judged(check, "buildable", [good, moved, lk.Array(-good.x, good.weights)], wrong)


def test_the_studio_designs_for_dipoles_saves_them_and_exports_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mask = studio.MaskApp().set(coupling=True)
    assert (
        mask.spec.coupling
        and mask.design.measured.violation_db < 0.05
        and mask.design.measured.coupled
    )
    bench = studio.HardwareApp(mask.design)
    opening = bench.figures["Worst reflection"]
    assert "it meets the mask" in bench.status
    bench.files.button.click()
    assert studio.reopen("my-design").measured.violation_db < 0.05
    for _ in range(2):
        bench.files.export.click()
    decks = [Path(name).read_text() for name in ("my-design.nec", "my-design-2.nec")]
    assert decks[0] == decks[1] and decks[0].count("GW ") == len(mask.design.array)
    for change in ({"steer": 30}, {"ratio": 1.1}):
        assert_sound(bench.reset().set(**change))
        assert bench.figures["Worst reflection"] != opening
    assert "Worst reflection" not in bench.set(element="patch, cos θ").figures
