"""Layouts of telescopes and microphones, and the speed of the wave."""

import warnings

import numpy as np
import pytest

from labkit import InputError, Upload, measure, read_array, read_element

PLACES = [[-2.5, 1, 0.25], [3, 4, -1.5]]
ROWS = "Tile1 -2.5 1 0.25\nTile2 3 4 -1.5\n"
XML = (
    '<?xml version="1.1" encoding="utf-8"?><MicArray name="pair">\n<!-- in metres -->\n'
    '  <pos Name="Point 1\t" x="\t-2.5\t" y="\t1\t" z="\t0.25\t"/>\n'
    "  <pos z='-1.5' y='4' x='3e0' Name='Point 2'></pos>\n</MicArray>"
)
LAYOUTS = {
    "labelled comment": f"# An array\n# Columns: label east north height\n# More words\n{ROWS}",
    "plain comment": f"#name east north up\n{ROWS}",
    "label alone": f"Columns: label east north height\n{ROWS}",
    "commas over spaces": f"# columns = label, east, north, height\n{ROWS}",
    "spaces over commas": "# Columns: label east north height\n" + ROWS.replace(" ", ","),
    "spaces over tabs": "% Format: label east north height\n" + ROWS.replace(" ", "\t"),
    "numbered": "# Columns: id east north height\n" + ROWS.replace("Tile", ""),
    "other order": "# Columns: north height east\n1 0.25 -2.5\n4 -1.5 3\n",
    "unit at the end": f"# Columns: label east north height, in metres\n{ROWS}",
    "a remark": f"# Columns: label east north height from the centre\n{ROWS}",
    "units": f"# Columns: label East (m) North (m) Height (m)\n{ROWS}",
    "initials": f"name E N U\n{ROWS}",
    "initials in a comment": f"# Columns: name E N H\n{ROWS}",
    "altitude": f"station easting northing altitude\n{ROWS}",
    "a comment that is no header": "# position in metres\n-2.5,1,0.25\n3,4,-1.5",
    "a rule": f"name x y z\n---- --- --- ---\n{ROWS}",
    "a header under a comment": f"# Columns: name y x z\nname x y z\n{ROWS}",
    "acoular": XML,
}
MICROPHONES = "x (mm)\n" + "\n".join(str(40 * n) for n in range(8))


def read(text, **options):
    return read_array(Upload("layout.txt", text.encode()), **options)


@pytest.mark.parametrize("form", LAYOUTS)
def test_a_layout_in_any_form(form):
    array = read(LAYOUTS[form], units="m", frequency=686, wave_speed=343)
    np.testing.assert_allclose(array.positions, 2 * np.array(PLACES))


def test_a_comment_does_not_make_thousands_of_spaced_numbers():
    assert read("# x y z\n0 100 200\n1 100 300", units="wavelengths").z.tolist() == [200, 300]


def test_acoular_is_in_metres_unless_told():
    np.testing.assert_allclose(read(XML, frequency="343Hz", wave_speed=343).positions, PLACES)
    assert read(XML, units="cm", frequency=34300, wave_speed=343).x == pytest.approx([-2.5, 3])
    with pytest.raises(InputError, match="it is an array"):
        read_element(Upload("a.xml", XML.encode()))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (XML, "metres with no frequency"),
        (XML[:-5], "not valid XML.*line 5"),
        (XML.replace("y='4'", ""), "Microphone 2 needs a number for y"),
        (XML.replace("3e0", "nan"), "Microphone 2 needs a number for x"),
        ("<MicArray/>", "no pos"),
        ('<!DOCTYPE a [<!ENTITY b "1">]><MicArray/>', "entities"),
        (f"# Columns: label east north down\n{ROWS}", "'down' holds numbers"),
        (f"# Columns: name lat lon height\n{ROWS}", "latitudes"),
        ("x,amplitude\n0,1e308\n0.5,1e308", "Line 2.*too large"),
        ("x,re,im\n0,1,-1e308", "Line 2.*too large"),
        ("x,weight\n0,1e308j", "Line 2.*too large"),
        ("x,amplitude\n0,1e-320\n0.5,0", "too small"),
        ("x (m)\n0\n1e308", "Line 3.*too large"),
    ],
    ids=range(13),
)
def test_a_bad_layout_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("size", ["9e249", "2e-250"])
def test_the_most_extreme_amplitudes_that_are_read_can_be_measured(size):
    figures = measure(read(f"x,amplitude\n0,{size}\n0.5,{size}")).as_dict()
    assert figures["directivity_dbi"] == pytest.approx(10 * np.log10(2))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("title", "options"),
    [
        ("", {"frequency": 4000, "wave_speed": 343}),
        ("", {"frequency": "4 kHz", "wave_speed": "343 m/s"}),
        ("# frequency: 4000\n", {"wave_speed": "0.343km/s"}),
    ],
)
def test_eight_microphones(title, options):
    figures = measure(read(title + MICROPHONES, **options))
    assert figures.aperture == pytest.approx(3.27, abs=0.005)
    assert figures.beamwidth_deg == pytest.approx(13.73, abs=0.005)
    assert figures.directivity_dbi == pytest.approx(8.74, abs=0.005)


def test_a_speck_is_warned_of_and_a_long_wave_antenna_is_not():
    for frequency in ("4kHz", "5MHz"):
        with pytest.warns(UserWarning, match="speck.*--wave-speed"):
            read(MICROPHONES, frequency=frequency)
    with pytest.warns(UserWarning, match="speck.*check the frequency"):
        read(MICROPHONES, frequency=4, wave_speed=343)
    with warnings.catch_warnings(action="error"):
        read("x (m)\n0\n7500", frequency="20kHz")
        read("x (m)\n3", frequency="4kHz")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"frequency": 4000}, "--wave-speed"),
        ({"wave_speed": 343}, "no frequency"),
        *(
            ({"frequency": "4kHz", "wave_speed": speed}, "wave speed")
            for speed in (0, -343, np.nan, 1e9, True, "fast", "1,500", "343 km/h")
        ),
    ],
)
def test_a_bad_wave_speed_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        read(MICROPHONES, **options)


def test_a_wave_speed_is_not_ignored_for_want_of_a_unit():
    with pytest.raises(InputError, match="--units"):
        read("x\n0\n0.5", wave_speed=343)


@pytest.mark.parametrize("errors", [[4, -2, -3, 1, 2, 3, -1, -4], [0] * 8, [0.01, 0.02] * 4])
@pytest.mark.parametrize("options", [{}, {"phase_unit": "deg"}])
def test_a_surveys_errors_are_not_taken_for_weights(errors, options):
    places = [(x, y, 0) for x in (-750, 750) for y in (-750, 750)]
    rows = np.column_stack([places, np.reshape(errors, (4, 2))])
    file = Upload("layout.txt", "\n".join(" ".join(map(str, row)) for row in rows).encode())
    with pytest.raises(InputError, match=r"--columns\) to x,y,z,-,-"):
        read_array(file, units="mm", frequency="100MHz", **options)
    array = read_array(file, units="mm", frequency="100MHz", columns="x,y,z,-,-")
    apart = np.array([0, 1, 1, np.sqrt(2)]) * 1.5 / 2.99792458
    assert measure(array).directivity_dbi == pytest.approx(
        10 * np.log10(4 / np.sinc(2 * apart).sum())
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x\n0\n0.5", {"frequency": "5GHz", "units": "wavelengths"}),
        ("x (wavelengths)\n0\n0.5", {"frequency": "5GHz"}),
        ("x (wavelengths)\n0\n0.5", {"wave_speed": 343}),
        ("x,amplitude\n0,1\n0.5,1", {"phase_unit": "deg"}),
        ("x,real,imag\n0,1,0\n0.5,0,1", {"amplitude_unit": "db"}),
    ],
)
def test_an_option_with_nothing_to_act_on_is_refused(text, options):
    with pytest.raises(InputError, match=f"{next(iter(options))} does not apply"):
        read_array(Upload("pair.csv", text.encode()), **options)
