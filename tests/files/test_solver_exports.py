"""Patterns as solvers export them. Each file is written here from a formula, or by nec2c."""

import shutil
import subprocess

import numpy as np
import pytest

from labkit import DipoleElement, InputError, Upload, read_array, read_element, read_spec, to_db
from labkit.files.ffd import ffd_fields
from labkit.files.nec import nec_fields

WHOLE = np.arange(0, 181, 10), np.arange(0, 360, 15)
SPHERES = {
    "usual": WHOLE,
    "closed": (WHOLE[0], np.arange(0, 361, 15)),
    "signed θ": (np.arange(-180, 180, 10), np.arange(-90, 91, 15)),
    "θ all round": (np.arange(0, 360, 10), np.arange(0, 180, 15)),
    "signed φ, falling θ": (WHOLE[0][::-1], np.arange(-180, 181, 15)),
}


def read(text, name="pattern.txt", **options):
    return read_element(Upload(name, text.encode()), **options)


def cosines(theta, phi):
    t, p = np.radians(theta), np.radians(phi)
    return np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)


def lopsided(theta, phi):
    """A field with no symmetry, so that a swapped or mirrored axis shows."""
    u, v, w = cosines(theta, phi)
    return np.exp(0.5 * u + 0.2 * v + w)


def directions(sphere=WHOLE):
    return [angles.ravel() for angles in np.meshgrid(*sphere)]


def rows(*columns, separator=" "):
    table = np.column_stack(np.broadcast_arrays(*columns))
    return "".join(separator.join(f"{x:.8g}" for x in row) + "\n" for row in table)


def assert_pattern(element, field=lopsided, sphere=WHOLE, atol=1e-5):
    theta, phi = directions(sphere)
    wanted = np.abs(field(theta, phi))
    np.testing.assert_allclose(element(*cosines(theta, phi)), wanted / wanted.max(), atol=atol)


def cst(name="Dir.", unit="dBi   ", scale=to_db, sphere=WHOLE):
    theta, phi = directions(sphere)
    size = lopsided(theta, phi)
    header = (
        f"Theta [deg.]  Phi   [deg.]  Abs({name})[{unit}]   Abs(Theta)[{unit}]  "
        f"Phase(Theta)[deg.]  Abs(Phi  )[{unit}]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]    \n"
        f"{'-' * 150}\n"
    )
    return header + rows(theta, phi, scale(size), scale(size**0.5), 12, 1, 80, 40, separator="   ")


@pytest.mark.parametrize("sphere", SPHERES)
def test_cst_text_on_any_sphere(sphere):
    element = read(cst(sphere=SPHERES[sphere]))
    assert_pattern(element)
    assert element.gain_dbi == pytest.approx(to_db(lopsided(*directions()).max()))


@pytest.mark.parametrize(
    ("name", "unit", "scale"),
    [
        ("Gain", "dB    ", to_db),
        ("Realized Gain", "dBi", to_db),
        ("Grlz", "      ", np.square),
        ("Dir.", "", np.square),
        ("E   ", "V/m   ", np.abs),
        ("E   ", "      ", np.abs),
        ("E   ", "dB(V/m)", to_db),
        ("E", "dBV/m", to_db),
        ("V   ", "V     ", np.abs),
        ("H   ", "A/m   ", np.abs),
        ("P   ", "W/m2  ", np.square),
        ("P   ", "VA/m^2", np.square),
    ],
)
def test_cst_text_of_any_quantity(name, unit, scale):
    assert_pattern(read(cst(name, unit, scale)))


LEVELS = {
    "level (dB)": to_db,
    "gain_dbi": to_db,
    "field": np.abs,
    "Gain (linear)": np.square,
    "Voltage gain (linear)": np.abs,
    "power (mW)": np.square,
    "mag(GainTotal)": np.square,
    "mag(RealizedGainTotal) []": np.square,
    "MAG(GAINTOTAL)": np.square,
    "dirtotal": np.square,
    "MAG(RETOTAL)": np.abs,
    "abs(DirTotal)": np.square,
    "GainTotal []": np.square,
    "dB(GainTotal) [] - Freq='3.5GHz'": to_db,
    "dB10normalize(GainTotal)": to_db,
    "mag(rETotal) [mV]": np.abs,
    "rETotal [V]": np.abs,
    "dB(rETotal)": to_db,
}


@pytest.mark.parametrize("heading", LEVELS)
def test_a_table_of_theta_phi_and_level_in_any_order(heading):
    theta, phi = np.random.default_rng(0).permutation(directions(), axis=1)
    body = rows(phi, LEVELS[heading](lopsided(theta, phi)), theta, separator=",")
    assert_pattern(read(f"Phi [deg],{heading},Theta [deg]\n{body}"))


@pytest.mark.parametrize("header", ["θ φ level_db", "# theta phi dB", "theta azimuth gain(dB)", ""])
def test_other_headers_of_a_grid(header):
    theta, phi = directions()
    text = f"{header}\n" + rows(theta, phi, to_db(lopsided(theta, phi)))
    assert_pattern(read(text, level_unit="db"))


def test_a_linear_gain_is_a_power():
    theta = np.arange(-90, 91)
    body = rows(theta, 4 * np.cos(np.radians(theta)), separator=",")
    element = read(f"Theta [deg],mag(GainTotal)\n{body}")
    assert to_db(element(*cosines(60, 0))) == pytest.approx(-3.0103, abs=1e-4)
    assert element.gain_dbi == pytest.approx(6.0206, abs=1e-4)


def test_the_total_is_taken_from_among_the_polarisations():
    theta, phi = directions()
    header = "Theta [deg],Phi [deg],mag(GainPhi),mag(GainTotal),dB(GainTheta),ang_deg(rEPhi)\n"
    body = rows(theta, phi, 1, lopsided(theta, phi) ** 2, 0, 5, separator=",")
    assert_pattern(read(header + body))


def test_an_hfss_report_with_a_column_for_each_phi_and_frequency():
    theta, phis = WHOLE
    heads = [f"\"dB(GainTotal) [] - Freq='{f}GHz' Phi='{p}deg'\"" for f in (3, 4) for p in phis]
    levels = [f * to_db(lopsided(theta, p)) for f in (2, 1) for p in phis]
    text = ",".join(['"Theta [deg]"', *heads]) + "\n" + rows(theta, *levels, separator=",")
    with pytest.raises(InputError, match="3GHz, 4GHz"):
        read(text)
    assert_pattern(read(text, frequency="4GHz"))


def test_a_table_with_a_column_of_frequencies():
    theta, phi = directions()
    level = to_db(lopsided(theta, phi))
    text = (
        "Freq[MHz] Theta Phi Gain[dB]\n" + rows(900, theta, phi, 0) + rows(950, theta, phi, level)
    )
    with pytest.raises(InputError, match="--element-frequency"):
        read(text)
    assert_pattern(read(text, frequency=950e6))


def test_a_single_plane_is_a_cut_and_another_than_xz_is_said():
    plane = WHOLE[0], [0, 180]
    assert_pattern(read(cst(sphere=plane)), sphere=plane)
    with pytest.warns(UserWarning, match="cut at φ = 90°"):
        element = read(cst(sphere=(WHOLE[0], [90, 270])))
    assert_pattern(element, lambda theta, phi: lopsided(theta, phi + 90), plane)


def ffs(frequencies=(3.5e9,), comments=True, z_axis="0 0 1"):
    """The lopsided field at the last frequency, shared unevenly among the four parts."""
    theta, phi = directions(SPHERES["closed"])
    lines = ["// CST Farfield Source File", "", "// Version:", "3.0 ", "// Data Type", "Farfield "]
    lines += ["// #Frequencies", str(len(frequencies)), "// Position", "0 0 0.1  // in m"]
    lines += ["// zAxis", z_axis, "// xAxis", "1 0 0", "// Powers, Frequency"]
    lines += [f"0.4\n0.45\n0.5\n{frequency:e}\n" for frequency in frequencies]
    for frequency in frequencies:
        size = lopsided(theta, phi) ** (1 if frequency == frequencies[-1] else 2)
        a, b = size * np.cos(theta), size * np.sin(theta)
        lines += ["// >> Total #phi samples, total #theta samples", "25 19", "", "// >> Phi, Theta"]
        lines += [rows(phi, theta, 0.6 * a, 0.8 * a, -0.8 * b, 0.6 * b)]
    return "\n".join(line for line in lines if comments or not line.startswith("//"))


def test_ffs_whatever_its_comments_and_marks():
    assert_pattern(read(ffs()))
    assert_pattern(read(ffs(comments=False)))
    assert_pattern(read(ffs().replace(".", ",")))
    assert_pattern(read(ffs().replace("// #Frequencies\n1\n", "")))
    with pytest.warns(UserWarning, match="turned axes"):
        read(ffs(z_axis="0 1 0"))


def test_ffs_with_several_frequencies_needs_one_chosen():
    with pytest.raises(InputError, match="3GHz, 4GHz"):
        read(ffs([3e9, 4e9]))
    assert_pattern(read(ffs([3e9, 4e9]), frequency="4GHz"))


def test_ffd_gives_the_complex_fields_of_each_block():
    text = "0 90 2\n0 180 3\nFrequencies 2\n" + "".join(
        f"Frequency {f}e9\n" + rows(np.arange(6), f, -1, 2) for f in (3, 4)
    )
    first, second = ffd_fields(text)
    assert (first.frequency_hz, second.frequency_hz) == (3e9, 4e9)
    assert first.theta_deg.tolist() == [0, 0, 0, 90, 90, 90]
    assert first.phi_deg.tolist() == [0, 90, 180] * 2
    assert (second.e_theta == np.arange(6) + 4j).all() and (second.e_phi == -1 + 2j).all()


@pytest.fixture
def nec(tmp_path):
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed.")

    def run(*cards, wires=("GW 1 21 0 -0.25 0 0 0.25 0 1e-5", "GE 0")):
        (tmp_path / "in").write_text(
            "\n".join(["CM RADIATION PATTERNS", "CE", *wires, *cards, "EN\n"])
        )
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=tmp_path, check=True)
        return (tmp_path / "out").read_text()

    return run


FEED, AT_300, SPHERE = "EX 0 1 11 0 1 0", "FR 0 1 0 0 299.8 0", "RP 0 19 24 1000 0 0 10 15"


def dipole(theta, phi):
    return DipoleElement("y")(*cosines(theta, phi))


@pytest.mark.parametrize(
    "cards",
    [
        [SPHERE],
        ["RP 0 37 13 0111 -180 0 10 15 1000"],
        ["RP 0 10 24 1000 0 0 10 15", "RP 0 9 24 1000 100 0 10 15"],
        ["RP 0 1 360 1000 85 0 0 1", SPHERE],
    ],
    ids=["sphere", "at a range, with an average", "two halves", "a cut besides"],
)
def test_nec_output_of_a_half_wave_dipole(nec, cards):
    element = read(nec(FEED, AT_300, *cards))
    assert_pattern(element, dipole, atol=0.01)
    assert element.gain_dbi == pytest.approx(2.15, abs=0.03)


def test_nec_output_of_a_monopole_over_ground(nec):
    wires = "GW 1 11 0 0 0 0 0 0.25 1e-5", "GE 1", "GN 1"
    element = read(nec("EX 0 1 1 0 1 0", AT_300, SPHERE, wires=wires))
    assert_pattern(element, lambda t, p: DipoleElement("z")(*cosines(t, p)) * (t <= 90), atol=0.01)


def test_nec_output_with_several_patterns_or_none(nec):
    sweep = nec(FEED, "FR 0 2 0 0 299.8 300", SPHERE)
    assert_pattern(read(sweep, frequency="299.8MHz"), dipole, atol=0.01)
    for text, cause in (
        (sweep, "0.2998GHz, 0.5998GHz"),
        (nec(FEED, AT_300, SPHERE, "EX 0 1 3 0 1 0", SPHERE), "one port"),
        (nec(FEED, AT_300, "XQ"), "RP 0"),
    ):
        with pytest.raises(InputError, match=cause):
            read(text)


def test_nec_gives_the_complex_fields_of_each_block(nec):
    """Moving a dipole along x turns its field by 2π·x·u, whatever the range of the table."""
    (centred,) = nec_fields(nec(FEED, AT_300, SPHERE))
    wires = "GW 1 21 0.3 -0.25 0 0.3 0.25 0 1e-5", "GE 0"
    cards = FEED, AT_300, SPHERE, "EX 0 1 11 0 0 2", f"{SPHERE} 123.4"
    turn = np.exp(2j * np.pi * 0.3 * cosines(centred.theta_deg, centred.phi_deg)[0])
    for block, volts in zip(nec_fields(nec(*cards, wires=wires)), (1, 2j), strict=True):
        assert block.frequency_hz == pytest.approx(299.8e6)
        np.testing.assert_allclose(block.e_theta, volts * turn * centred.e_theta, atol=1e-3)
        np.testing.assert_allclose(block.e_phi, volts * turn * centred.e_phi, atol=1e-3)


FORTRAN = """\
     FREQUENCY= 1.4500E+02 MHZ
          - - - RADIATION PATTERNS - - -

  THETA  PHI  VERT.  HOR.  TOTAL  AXIAL  TILT  SENSE  MAGNITUDE  PHASE  MAGNITUDE  PHASE
 DEGREES  DEGREES  DB  DB  DB  RATIO  DEG.  VOLTS/M  DEGREES  VOLTS/M  DEGREES
     .00    .00  -999.99-999.99-999.99   .00000    .00       0.00000E-01  .00  0.00000E-01  .00
   90.00    .00     1.00   1.00   4.01  1.00000 45.00 RIGHT 2.00000E-01 -90.00 2.00000E-01 180.00
"""


def test_nec_in_fortrans_layout():
    (block,) = nec_fields(FORTRAN)
    assert (block.frequency_hz, block.gain_dbi) == (145e6, 4.01)
    np.testing.assert_allclose([block.e_theta, block.e_phi], [[0, -0.2j], [0, -0.2]], atol=1e-12)


BAD = {
    "all the way round": cst(sphere=(WHOLE[0], np.arange(0, 181, 15))),
    "round in φ at θ = 10°": cst(sphere=(WHOLE[0], [0, 45, 90, 270, 315])),
    "at least 90°": cst(sphere=([0, 30, 60], WHOLE[1])),
    "Line 459 has 2 cells": cst() + "10 20\n",
    "two levels": cst() + "0 0 -3 0 0 0 0 0\n",
    "tools differ": cst().replace("Theta [", "Elev. [").replace("Phi   [", "Azim. ["),
    "No one column": "theta phi mag(GainPhi) dB(GainLHCP)\n" + rows(*directions(), 1, 0),
    "Either angle": rows(*directions()[::-1], 0),
    "no unit": "theta phi gain\n" + rows(*directions(), 1),
    "too large": "theta phi dB\n" + rows(*directions(), 1e308),
    "25×19 rows, but 474": ffs().rsplit("\n", 2)[0],
    "Line 26 should hold 6": ffs().replace("\n0 10 ", "\n0 ten "),
    "cut short": ffs([3e9, 4e9]).rsplit("// >> Total", 1)[0],
    "multipoles": ffs().replace("Farfield \n", "Multipoles\n"),
    "Line 7 should hold 11": FORTRAN[:-20],
    "Line 6 should hold 11": FORTRAN.replace("-999.99-", "*******-"),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_export_names_its_fault(cause):
    with pytest.raises(InputError, match=cause):
        read(BAD[cause])


FOREIGN = {
    "FEKO": '##File Type: Far field\n#Frequency: 1e9\n#"Theta" "Phi" "Gain(Total)"\n0 0 1\n',
    "GRASP cut": "Field data in cuts\n-180 1 361 0 3 1 2\n1 0 0 0\n",
    "NSMA": "REVNUM:,NSMA WG16.99.050\nANTMAN:,Acme\n0,0\n",
    "EDX": "'panel', 12.5, 2\n0, 0\n1, -0.1\n",
    "Remcom": "begin_<parameters>\nformat free\nend_<parameters>\n0 0 1 1 0 0\n",
    "NEC input deck": "CM\nCE\nGW 1 5 0 0 0 0 0 1 0.001\nGE 0\nEN\n",
    "Touchstone": "! a patch\n# GHz S RI R 50\n1 0.5 0.1\n2 0.4 0.2\n",
    "XML": '<?xml version="1.0"?>\n<antenna><gain>3</gain></antenna>',
    "JSON": '{\n "x": [0, 0.5]\n}',
}


@pytest.mark.parametrize("reader", [read_element, read_array, read_spec])
@pytest.mark.parametrize("name", FOREIGN)
def test_a_format_that_is_not_read_is_refused_by_name(name, reader):
    with pytest.raises(InputError, match=f"{name}.*does not read: .+"):
        reader(Upload("file.txt", FOREIGN[name].encode()))


def test_a_suffix_names_a_format_only_when_the_file_is_no_table():
    with pytest.raises(InputError, match="Radio Mobile"):
        read("0\n-1\n" * 360, "yagi.ant")
    with pytest.raises(InputError, match="GRASP"):
        read("horn\n-180 1 361 0 3 1 2\n1 0 0 0\n1 0 0 0\n", "horn.cut")
    assert read(cst(), "patch.cut") == read(cst())


@pytest.mark.parametrize("text", [cst(), ffs(), FORTRAN], ids=["cst", "ffs", "nec"])
@pytest.mark.parametrize("reader", [read_array, read_spec])
def test_a_pattern_in_the_wrong_place_is_sent_to_the_right_one(reader, text):
    with pytest.raises(InputError, match="--element"):
        reader(Upload("file.txt", text.encode()))
