"""Pattern files that hold less than a whole total pattern: read rightly, or said to fall short."""

import warnings

import numpy as np
import pytest
from pytest import approx

import labkit as lk
from labkit.lessons.antennas.stored_nec import run_nec
from tests.support.nec import needs_nec

pytestmark = pytest.mark.filterwarnings("error")
THETA, PHI = (a.ravel() for a in np.meshgrid(np.arange(0, 181, 5.0), np.arange(0, 360, 10.0)))
T, P = np.radians([THETA, PHI])
ALONG_THETA, ALONG_PHI = np.cos(T) * np.cos(P), -np.sin(P)  # A short dipole along x.
SHORT_DIPOLE_DBI = 10 * np.log10(1.5)
ANGLES = np.arange(-180, 180, 2.0)


def read(text, **options):
    """The element, and what was said of it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        element = lk.read_element(lk.Upload("pattern.txt", text.encode()), **options)
    return element, " ".join(str(each.message) for each in caught)


def alone(element):
    return lk.measure(lk.Array([0], element=element))


def table(header, *columns, separator=","):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    return "\n".join([header, *(separator.join(f"{x:.7g}" for x in row) for row in rows)])


def db(field):
    return np.maximum(lk.to_db(field), -99)


def cardioid(angle_deg, power):
    return ((1 + np.cos(np.radians(angle_deg))) / 2) ** power


def cardioid_width(power):
    return 2 * np.degrees(np.arccos(2 * 0.5 ** (0.5 / power) - 1))


def msi(gain="GAIN 10 dBi", after=""):
    loss = np.minimum(12 * (ANGLES / 65) ** 2, 25)
    cuts = (
        table(f"{name} {len(ANGLES)}{after}", ANGLES % 360, loss, separator=" ")
        for name in ("HORIZONTAL", "VERTICAL")
    )
    return "\n".join(["NAME Sector", gain, *cuts])


FRONT, PLANES = THETA <= 90, PHI % 90 == 0
GAPS = {
    "one cut": table("angle,gain (dBi)", ANGLES, db(cardioid(ANGLES, 2))),
    "θ up to 90°": table("theta,phi,field", THETA[FRONT], PHI[FRONT], 1),
    "4 values of φ": table("theta,phi,field", THETA[PLANES], PHI[PLANES], 1),
    "two cuts": msi(),
    "one polarisation": table("theta,phi,dB(GainTheta)", THETA, PHI, db(ALONG_THETA)),
    "'co-pol gain.* is one": table("theta,phi,co-pol gain (dBi)", THETA, PHI, db(ALONG_THETA)),
}


@pytest.mark.parametrize("gap", GAPS)
def test_a_pattern_that_cannot_fix_the_directivity_says_why(gap):
    with pytest.warns(UserWarning, match=f"{gap}.*directivity"):
        lk.read_element(lk.Upload("pattern.txt", GAPS[gap].encode()))


def test_a_saved_spec_still_says_so(tmp_path):
    spec = lk.Spec([{"u": [0.5, 1], "upper": 0}], {"u": 0}, element=read(GAPS["one cut"])[0])
    lk.write_spec(tmp_path / "a.toml", spec)
    with pytest.warns(UserWarning, match="one cut"):
        assert lk.read_spec(tmp_path / "a.toml") == spec


CO = ALONG_THETA * np.cos(P) - ALONG_PHI * np.sin(P)
CROSS = ALONG_THETA * np.sin(P) + ALONG_PHI * np.cos(P)
CIRCULAR = np.hypot(ALONG_THETA, ALONG_PHI) / np.sqrt(2)
PARTS = {
    "dB(GainTheta) [],dB(GainPhi) []": db([ALONG_THETA, ALONG_PHI]),
    "mag(GainTheta),mag(GainPhi)": [ALONG_THETA**2, ALONG_PHI**2],
    "mag(rETheta) [mV],mag(rEPhi) [V]": np.abs([1000 * ALONG_THETA, ALONG_PHI]),
    "E_theta (dB),E_phi (dB)": db([ALONG_THETA, ALONG_PHI]),
    "co-pol gain (dBi),cross-pol gain (dBi)": db([CO, CROSS]),
    "CoPol (dB),XPol (dB)": db([CO, CROSS]),
    "H-pol (dB),V-pol (dB)": db([CO, CROSS]),
    "dB(GainL3X),dB(GainL3Y)": db([CO, CROSS]),
    "dB(GainLHCP),dB(GainRHCP),dB(AxialRatioValue)": [db(CIRCULAR), db(CIRCULAR), 40],
    "Abs(E   )[V/m],Abs(Theta)[V/m],Abs(Phi  )[V/m]": [0, abs(ALONG_THETA), abs(ALONG_PHI)],
    "Abs(Dir.)[dBi],Abs(Horiz)[dBi],Abs(Verti)[dBi]": [-200, db(CO), db(CROSS)],
    "gain (dBi),co-pol (dBi),cross-pol (dBi)": db([np.hypot(CO, CROSS), CO, CROSS]),
}


@pytest.mark.parametrize("header", PARTS)
@pytest.mark.parametrize("separator", ",\t")
def test_two_polarisations_add_up_to_the_total(header, separator):
    text = table(f"Theta [deg],Phi [deg],{header}", THETA, PHI, *PARTS[header])
    element, said = read(text.replace(",", separator))
    assert alone(element).directivity_dbi == approx(SHORT_DIPOLE_DBI, abs=0.02) and not said


@pytest.mark.parametrize(
    "heading",
    ["dB(AxialRatioValue) []", "AR (dB)", "phase (deg)", "ang_deg(rEPhi)", "S11 (dB)", "VSWR"],
)
def test_a_quantity_that_is_no_level_is_refused(heading):
    with pytest.raises(lk.InputError, match="no gain or field"):
        read(table(f"Theta [deg],{heading}", ANGLES, 1 + abs(ANGLES)), level_unit="db")


@pytest.mark.parametrize("heading", ["SPL (dB re 20 uPa)", "Gain at 4 deg tilt (dB)", "S21 (dB)"])
def test_a_level_that_only_sounds_like_another_quantity_is_read(heading):
    element = read(table(f"angle,{heading}", ANGLES, db(cardioid(ANGLES, 2))))[0]
    assert alone(element).beamwidth_deg == approx(cardioid_width(2), abs=0.1)


@pytest.mark.parametrize("suffix", ["", "_1", "_12", " 1"])
def test_every_trace_of_an_hfss_report_is_read(suffix):
    header = f"Theta [deg],dB(GainTotal) [] - Phi='0deg',dB(GainTotal){suffix} [] - Phi='90deg'"
    found = alone(read(table(header, ANGLES, db(cardioid(ANGLES, 2)), db(cardioid(ANGLES, 10))))[0])
    widths = found.beamwidth_deg, found.cross_beamwidth_deg
    assert widths == approx([cardioid_width(2), cardioid_width(10)], abs=0.1)


def test_a_level_that_is_left_out_is_named_and_two_planes_are_not_added():
    levels = db(cardioid(ANGLES, 2)), db(cardioid(ANGLES, 10))
    assert "not 'gain 2 (dB)'" in read(table("angle,gain (dB),gain 2 (dB)", ANGLES, *levels))[1]
    for header in ("horizontal (dB),vertical (dB)", "gain phi=0 (dB),gain theta=90 (dB)"):
        with pytest.raises(lk.InputError, match="No one column"):
            read(table(f"angle,{header}", ANGLES, *levels))


def test_a_direction_that_was_measured_twice():
    angles = np.append(ANGLES, [-180, -178, 10])
    drift = np.append(0 * ANGLES, [5, 5, 0.2])  # Deep in the null, 5 dB is noise.
    element, said = read(table("angle,level (dB)", angles, db(cardioid(angles, 4)) + drift))
    assert alone(element).beamwidth_deg == approx(cardioid_width(4), abs=0.1) and "mean" in said
    again = [np.append(each, each[3]) for each in (THETA, PHI, np.hypot(CO, CROSS))]
    again[2][-1] *= 1.02
    element, said = read(table("theta,phi,field", *again))
    assert alone(element).directivity_dbi == approx(SHORT_DIPOLE_DBI, abs=0.1) and "mean" in said


@pytest.mark.parametrize("separator", "\t,;")
def test_a_ranges_preamble_and_columns_headed_by_their_frequencies(separator):
    preamble = (
        "Receiver:|Maker, A1, B2\nPoints:|180\nElevation|0\nLevel by frequency [MHz]\nAngle|868.0"
    )
    preamble = preamble.replace("|", separator)
    narrow, wide = db(cardioid(ANGLES, 4)), db(cardioid(ANGLES, 2))
    one = table(preamble, ANGLES, narrow, separator=separator)
    two = table(f"{preamble}{separator}915.0", ANGLES, narrow, wide, separator=separator)
    with pytest.raises(lk.InputError, match=r"line 5 has no unit.*level-unit"):
        read(one)
    with pytest.raises(lk.InputError, match=r"0\.868GHz, 0\.915GHz"):
        read(two, level_unit="db")
    found = read(one, level_unit="db")[0], read(two, level_unit="db", frequency="915MHz")[0]
    widths = [alone(element).beamwidth_deg for element in found]
    assert widths == approx([cardioid_width(4), cardioid_width(2)], abs=0.1)


@pytest.mark.parametrize(
    ("line", "dbi"),
    [
        ("GAIN 10 [dBi]", 10),
        ("GAIN 10 (dBi)", 10),
        ("GAIN [dBi] 10", 10),
        ("GAIN_dBi: 10", 10),
        ("GAIN=10dBic", 10),
        ('GAIN "-3 dBi"', -3),
        ("GAIN -3.5 [dBd]", -1.35),
        ("GAIN .5 dBi", 0.5),
        ("GAIN 10 dBd (12.15 dBi)", 12.15),
    ],
)
def test_an_msi_gain_with_its_unit_anywhere(line, dbi):
    assert read(msi(line))[0].gain_dbi == dbi


@pytest.mark.parametrize("after", [" 0", ".0", "\t0.0\t1", ";0;"])
def test_an_msi_cut_with_more_numbers_after_its_count(after):
    assert read(msi(after=after))[0] == read(msi())[0]


@pytest.mark.parametrize("sweeps", ["-90 90 37\n0 0 1", "0 90 19\n0 360 1", "-90 90 37\n0 5 1"])
def test_an_ffd_file_with_one_phi_is_a_cut(sweeps):
    low, high, count = map(int, sweeps.split()[:3])
    field = np.cos(np.radians(np.linspace(low, high, count)))
    text = table(sweeps, 0, 0, field, 0, separator=" ")
    element, said = read(text)
    assert element(np.sin(np.pi / 3), 0.0, 0.5) == approx(0.5, abs=1e-5) and "one cut" in said
    with pytest.raises(lk.InputError, match="states no frequency"):
        read(text, frequency="3GHz")


def nec(wire, *cards, ground=()):
    """The element, what was said of it, and the gain that nec2c prints."""
    top = ["CE", f"GW 1 11 {wire} 0.001", *(ground or ["GE 0"]), "FR 0 1 0 0 299.8 0"]
    element, said = read(run_nec("\n".join([*top, "EX 0 1 6 0 1 0", *cards, "EN\n"])))
    return alone(element).directivity_dbi, said, element.gain_dbi


GRID, FINE_CUT = "RP 0 19 24 1000 0 0 10 15", "RP 0 721 1 1000 -180 0 0.5 0"
ROUND_Z = "RP 0 1 721 1000 90 0 0 0.5"


@needs_nec
@pytest.mark.parametrize("wire", ["0 -0.235 0.25 0 0.235 0.25", "0 0 0.05 0 0 0.52"])
@pytest.mark.parametrize("card", ["RP 0 73 12 1000 -180 0 5 15", "RP 0 19 24 1000 0 0 5 15"])
def test_nec_over_ground_radiates_nothing_under_it(wire, card):
    found, said, printed = nec(wire, card, ground=["GE 1", "GN 1"])
    assert found == approx(printed, abs=0.05) and not said


@needs_nec
@pytest.mark.parametrize("cards", [[GRID, FINE_CUT], [FINE_CUT, ROUND_Z, GRID]], ids=len)
def test_necs_grid_is_taken_though_a_cut_has_more_rows(cards):
    found, said, printed = nec("0 -0.235 0 0 0.235 0", *cards)
    assert found == approx(printed, abs=0.05) and not said


@needs_nec
def test_of_necs_two_cuts_the_one_through_the_zenith_is_taken():
    found, said, printed = nec("0 0 -0.235 0 0 0.235", ROUND_Z, "RP 0 19 1 1000 0 0 10 0")
    assert found == approx(printed, abs=0.05) and "one cut" in said
    with pytest.raises(lk.InputError, match="round the z axis"):
        nec("0 0 -0.235 0 0 0.235", ROUND_Z)
