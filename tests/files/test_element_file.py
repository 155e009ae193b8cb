import pickle

import numpy as np
import pytest

from labkit import Array, InputError, line_cut, measure, plane_cut, to_db
from labkit.core.tabulated import TabulatedElement
from labkit.files import Upload, read_element

ANGLES = np.arange(-90, 91, 2.0)


def read(text, name="element.txt", **options):
    return read_element(Upload(name, text.encode()), **options)


def level(element, theta_deg, phi_deg=0):
    return to_db(plane_cut(Array([0], element=element), theta_deg, phi_deg))


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def leaning(angle):
    """A field that peaks 10° from broadside, towards +x."""
    return np.exp(-(((angle - 10) / 60) ** 2))


CUTS = {
    "dB": (table("Angle (deg),Gain (dBi)", ANGLES, to_db(leaning(ANGLES)) + 6), {}),
    "field": (table("theta,amplitude", ANGLES, 3 * leaning(ANGLES)), {}),
    "power": (table("theta,Gain (linear)", ANGLES, leaning(ANGLES) ** 2), {}),
    "loss": (table("theta,Loss (dB)", ANGLES, -to_db(leaning(ANGLES))), {}),
    "solver": (
        table(
            '"Freq [GHz]","Phi [deg]","Theta [deg]","dB(RealizedGainTotal) []"',
            0 * ANGLES + 3.5,
            0 * ANGLES,
            ANGLES,
            to_db(leaning(ANGLES)),
        ),
        {},
    ),
    "radians": (table("angle_rad,field", np.radians(ANGLES), leaning(ANGLES)), {}),
    "axis": (table("angle,field", 90 - ANGLES, leaning(ANGLES)), {"angle_from": "axis"}),
    "turn": (table("angle,field", ANGLES % 360, leaning(ANGLES)), {"angle_from": "broadside"}),
    "bare": (table("", ANGLES, leaning(ANGLES)), {"level_unit": "field"}),
}


@pytest.mark.parametrize("form", CUTS)
def test_a_cut_in_any_form(form):
    text, options = CUTS[form]
    for name in options:
        with pytest.raises(InputError, match=f"set {name} .--element-"):
            read(text)
    element = read(text, **options)
    np.testing.assert_allclose(level(element, ANGLES), to_db(leaning(ANGLES)), atol=1e-5)
    assert line_cut(Array([0], element=element), 270) == 0


def test_half_a_cut_is_a_body_of_revolution():
    theta = np.arange(91.0)
    element = read(table("angle from broadside,field", theta, np.cos(np.radians(theta))))
    assert measure(Array([0], element=element)).directivity_dbi == pytest.approx(7.782, abs=0.002)
    assert level(element, -60, 37) == pytest.approx(to_db(0.5), abs=1e-5)


def test_a_full_circle_keeps_its_back_lobe():
    element = read(table("angle,level_db", [-180, -90, 0, 90], [-20, -10, 0, -6]))
    np.testing.assert_allclose(level(element, [180, -90, 90]), [-20, -10, -6], atol=1e-9)


def horizontal_loss(angle):
    return np.minimum(
        12 * (((angle + 180) % 360 - 180) / np.where(angle % 360 < 180, 65, 80)) ** 2, 30
    )


def vertical_loss(angle):
    return np.minimum(12 * (((angle + 176) % 360 - 180) / 20) ** 2, 30)


def msi(gain="GAIN 10"):
    lines = ["", "NAME Made up", gain]
    for name, loss in (("HORIZONTAL", horizontal_loss), ("VERTICAL", vertical_loss)):
        lines += [f"{name} 360", *(f"{angle}.0 {loss(angle):.4f}" for angle in range(360))]
    return "\r\n".join(lines)


@pytest.mark.parametrize(("plane", "up", "right"), [("horizontal", 90, 180), ("vertical", 0, 90)])
def test_msi_losses_tilt_down_and_turn_clockwise(plane, up, right):
    element = read(msi(), plane=plane)
    np.testing.assert_allclose(level(element, ANGLES, up), -vertical_loss(-ANGLES), atol=1e-3)
    across = level(element, ANGLES, right) - level(element, 0)
    np.testing.assert_allclose(across, -horizontal_loss(ANGLES), atol=1e-3)
    assert ANGLES[level(element, ANGLES, up).argmax()] == -4


@pytest.mark.parametrize("tilt", [8, -5, 14])
@pytest.mark.parametrize("on_horizon", [False, True])
def test_a_tilted_msi_panel_keeps_its_horizontal_width(tilt, on_horizon):
    def loss(angle, width):
        return np.minimum(12 * (((angle + 180) % 360 - 180) / width) ** 2, 30)

    angles = np.arange(360)
    across = loss(angles, 65) + on_horizon * loss(tilt, 7)
    cuts = (
        table("HORIZONTAL 360", angles, across),
        table("VERTICAL 360", angles, loss(angles - tilt, 7)),
    )
    element = read("\n".join(cuts))
    aside = np.array([-60, -32.5, 0, 32.5, 60])
    for down in (tilt, tilt + 3.5):
        d, a = np.radians(down), np.radians(aside)
        found = to_db(element(np.cos(d) * np.sin(a), -np.sin(d) + 0 * a, np.cos(d) * np.cos(a)))
        np.testing.assert_allclose(found, -loss(aside, 65) - loss(down - tilt, 7), atol=0.15)


def test_msi_gain_is_dbd_unless_marked():
    gains = [read(msi(line)).gain_dbi for line in ("GAIN 10", "Gain\t10,0 dBd", "GAIN 10 dBi", "")]
    assert gains == [12.15, 12.15, 10, None]


def test_msi_with_decimal_commas():
    assert read(msi().replace(".", ",").lower()) == read(msi())


def ffd(theta=(0, 180, 91), phi=(0, 360, 73), frequencies=(), separator=" "):
    """A short dipole along x, whose directivity is 1.5; at a second frequency, along y."""
    t, p = np.radians(np.meshgrid(np.linspace(*theta), np.linspace(*phi), indexing="ij"))
    lines = [separator.join(map(str, sweep)) for sweep in (theta, phi)]
    lines += [f"Frequencies {len(frequencies)}"] * bool(frequencies)
    for index, frequency in enumerate(frequencies or [None]):
        turn = p - index * np.pi / 2
        parts = np.stack([np.cos(t) * np.cos(turn), 0 * t, 0 * t, -np.sin(turn)], -1).reshape(-1, 4)
        lines += [f"Frequency {frequency}"] * bool(frequency)
        lines += [separator.join(f"{x:.6e}" for x in row) for row in parts]
    return "\n".join(lines)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"theta": (-180, 180, 181), "phi": (0, 180, 37)},
        {"theta": (-180, 180, 181), "phi": (0, 175, 36)},
        {"phi": (-180, 180, 73), "separator": ","},
        {"frequencies": [3.5e9], "separator": ";"},
    ],
    ids=str,
)
def test_ffd_of_a_short_dipole(options):
    element = read(ffd(**options))
    assert 10 ** (measure(Array([0], element=element)).directivity_dbi / 10) == pytest.approx(
        1.5, abs=0.005
    )
    np.testing.assert_allclose(level(element, [-60, 60]), to_db(0.5), atol=1e-4)
    np.testing.assert_allclose(level(element, [-60, 60], 90), 0, atol=1e-4)


SMALL = {"theta": (0, 180, 7), "phi": (0, 360, 5)}


def test_ffd_with_several_frequencies_needs_one_chosen():
    text = ffd(**SMALL, frequencies=[3e9, 4e9])
    for options in ({}, {"frequency": "5GHz"}):
        with pytest.raises(InputError, match=r"3GHz, 4GHz.*--element-frequency"):
            read(text, **options)
    assert level(read(text, frequency="4 GHz"), 60, 90) == pytest.approx(to_db(0.5), abs=1e-4)
    assert read(text.replace(".", ","), frequency=3e9) == read(ffd(**SMALL))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("angle,level_db\n-60,-9\n0,0\n60,-9", "needs −90° to 90°"),
        ("angle,level_db\n-90,-9\n0,0\n0,-1\n90,-9", "two levels"),
        ("angle,level_db\n-90,-9\n0,\n90,-9", "Line 3.*missing"),
        ("angle,field\n-90,-9\n0,0\n90,-9", "negative"),
        ("angle,field\n-90,0\n0,0\n90,0", "zero in every direction"),
        ("angle,E-plane (dB),H-plane (dB)\n-90,0,0\n90,0,0", "No one column"),
        (msi().split("VERTICAL")[0], "no VERTICAL"),
        (msi()[:-200], "announces 360|should hold"),
        (msi().replace(".0 ", ".0 -"), "positive losses"),
        (ffd(**SMALL).rsplit("\n", 1)[0], "needs 35 rows, but the file has 34"),
        (ffd(**SMALL) + "\n1 2 x 4", "Line 38"),
        (ffd((0, 180, 7), (0, 90, 4)), "all the way round"),
        (ffd((0, 60, 7), (0, 360, 5)), "at least 90°"),
        ("0 180 99999\n0 360 99999\n0 0 0 0", "limit"),
    ],
    ids=range(14),
)
def test_a_bad_file_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_an_option_of_another_format_is_not_ignored():
    with pytest.raises(InputError, match="plane does not apply"):
        read(CUTS["dB"][0], plane="vertical")


def test_a_table_can_go_to_another_process_and_checks_its_grid():
    element = read(CUTS["dB"][0])
    assert {pickle.loads(pickle.dumps(element))} == {element}
    with pytest.raises(InputError, match="rise from 0"):
        TabulatedElement([10, 90], [0], [[0], [0]])
    with pytest.raises(InputError, match="a row for each theta"):
        TabulatedElement([0, 90], [0], [0, 0])
