"""The lesson on real antennas: its apps, numbers and exercises, and coupling in the studio."""

from pathlib import Path

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import antennas, studio
from labkit.lessons.antennas.exercises import BRIEF, EXERCISES
from tests.support.apps import assert_sound, drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson, assert_judged
from tests.support.tasks import numbers

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("07-real-antennas"), Desk("07-real-antennas")


@pytest.mark.parametrize("name", [name for name in antennas.__all__ if name.endswith("App")])
def test_an_app_and_its_deck(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drive(getattr(antennas, name))  # It presses Export too.
    app = getattr(antennas, name)()
    app.controls["export"].click()
    cards = [card.split() for card in Path("my-dipoles-2.nec").read_text().splitlines()]
    array = app.design.array.normalized()
    assert [float(card[3]) for card in cards if card[0] == "GW"] == pytest.approx(array.x, abs=1e-5)
    volts = [complex(float(card[5]), float(card[6])) for card in cards if card[0] == "EX"]
    assert volts == pytest.approx(array.weights[array.weights != 0], abs=1e-6)
    assert "Saved my-dipoles-2.nec" in app.note


def test_the_numbers_that_the_answers_work_out():
    share = float(DESK.after(1).figures["Idle over driven current"])
    step_deg = np.degrees(np.arccos(1 / 0.7 - 1))
    LESSON.says(f"some {2 * share / 0.01:.0f} wavelengths", f"which is {step_deg:.0f}°")
    before, after = lk.to_db(lk.line_cut(DESK.after(3).design.array, [70, 60]))
    assert before - after > 5


def figures(table):
    """The first number in each cell, but for the rows' names."""
    return np.array([[float(numbers(str(cell))[0]) for cell in row[1:]] for row in table.rows])


def test_what_the_tables_show():
    designed, raw, plain, *repaired = figures(antennas.repairs())
    LESSON.says(
        f"is only {raw[0]:.0f} dB",
        f"misses by {raw[1]:.2f} dB, and the wide flat top by {raw[2]:.2f} dB",
        f"leaves {plain[1]:.2f} dB and {plain[2]:.2f} dB",
    )
    assert np.abs(repaired - designed).max() < 0.0101
    misses, reflections = figures(antennas.feeds()).T[-2:]
    assert misses.min() > 2 and reflections[0] > 1 and reflections[1:].max() < 0.4
    changed = figures(antennas.errors())
    assert 0.05 < (changed[-1] - changed[0]).max() < 0.2 and changed[1:3].min() > 0.4


def test_the_worst_level_is_what_the_plot_shows():
    theta = np.linspace(0, 180, 3601)
    level = lk.to_db(lk.line_cut(antennas.in_nec(), theta))
    notches = np.where(abs(abs(theta - 90) - 22) <= 3, level - level.max(), -np.inf)
    worst = f"{notches.max():.1f} dB at {theta[notches.argmax()]:.0f}°".replace("-", "−")
    LESSON.says(worst, f"{notches.max() + 40:.1f} dB too high")
    assert worst in antennas.repairs().rows[1][1]


def test_the_moments_on_the_page_are_labkits_and_radiate_what_they_take():
    DESK(DESK.tasks.cell("def moments"))
    moments, x = DESK.scope["moments"], np.array([0, 0.23, 0.9, 1.4])
    currents = moments(x, load=75)[0]
    assert currents == pytest.approx(
        lk.couple(lk.Array(x), lk.Dipoles(load=75)).antenna.admittance, rel=0.002
    )
    # Short wires radiate 40π²·|∫I dy|² watts, and ones this long a little less.
    current, integral = (each.item() for each in moments([0]))
    impedance = 1 / current - 50
    assert 0.85 < abs(current) ** 2 * impedance.real / 2 / (40 * abs(np.pi * integral) ** 2) < 1
    LESSON.says(
        f"Z={impedance.real:.0f}-j{-impedance.imag:.0f}",
        f"{1000 * abs(current):.1f} mA, running {np.angle(current, deg=True):.0f}° ahead",
    )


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
