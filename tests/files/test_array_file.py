import csv
import io
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from labkit import Array, InputError
from labkit.files import Upload, read_array, write_array
from labkit.files.array_file import MAX_ARRAY_BYTES, array_text

CLEAN = "x,y,z,amplitude,phase_deg\n-1.25,0.5,0,0.5,-90\n0.375,0,0.25,1,180\n"
POSITIONS, WEIGHTS = [[-1.25, 0.5, 0], [0.375, 0, 0.25]], [-0.5j, -1]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
ONE_METRE = 299_792_458


def read(text, encoded="utf-8", **options):
    return read_array(Upload("mine.csv", text.encode(encoded)), **options)


def assert_clean(array):
    np.testing.assert_allclose(array.positions, POSITIONS, atol=1e-9)
    np.testing.assert_allclose(array.weights, WEIGHTS, atol=1e-9)


SAME = {
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": SEMICOLONS,
    "decimal commas and tabs": SEMICOLONS.replace(";", "\t"),
    "decimal commas and spaces": SEMICOLONS.replace(";", " "),
    "quoted decimal commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "declared separator": "sep=;\n" + SEMICOLONS,
    "capitals": CLEAN.upper(),
    "title": "Array 7, rev. 2; x y plane\n\n" + CLEAN,
    "padded title": "My array;;;;\n;;;;\n" + SEMICOLONS + ";;;;\n",
    "comments": "# x,y\n" + CLEAN.replace("-90\n", "-90\n\n# second row\n"),
    "header as a comment": "# " + CLEAN,
    "remarks": CLEAN.replace("-90", "-90 # left") + "\nMeasured in room 4 by the makers\n",
    "true minus": CLEAN.replace("-", "−"),
    "hard spaces": CLEAN.replace(",", ",\xa0"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "index column": ",x,y,z,amplitude,phase_deg\n0,-1.25,0.5,0,0.5,-90\n1,0.375,0,0.25,1,180",
    "number sign": "#,x,y,z,amplitude,phase_deg\n1,-1.25,0.5,0,0.5,-90\n2,0.375,0,0.25,1,180",
    "other order": "Phase [°],Mag,Z,Y,X\n-90,0.5,0,0.5,-1.25\n180,1,0.25,0,0.375",
    "names": 'Name,x/λ,y/λ,z/λ,Amp,PhaseDeg\n"a, b",-1.25,.5,0,.5,-90\n"c\nd",.375,0,.25,1,180',
    "spaced units": "x (wl) y (wl) z (wl) Amp Phase (deg)\n-1.25 .5 0 .5 -90\n.375 0 .25 1 180",
    "units row": "x,y,z,amplitude,phase\nλ,λ,λ,-,deg\n-1.25,0.5,0,0.5,-90\n0.375,0,0.25,1,180",
    "radians": f"x,y,z,amp,phase (rad)\n-1.25,.5,0,.5,{-math.pi / 2}\n.375,0,.25,1,{math.pi}",
    "decibels": f"x,y,z,Amplitude (dB),phase_deg\n-1.25,.5,0,{20 * math.log10(0.5)},-90\n"
    ".375,0,.25,0,180",
    "power": "x,y,z,power,phase_deg\n-1.25,0.5,0,0.25,-90\n0.375,0,0.25,1,180",
    "real and imaginary": "x,y,z,Re(w),Im(w)\n-1.25,0.5,0,0,-0.5\n0.375,0,0.25,-1,0",
    "complex": "x,y,z,weight\n-1.25,0.5,0,0 - 0.5i\n0.375,0,0.25,(-1+0j)",
    "exponents": "x,y,z,amplitude,phase_deg\n-1.25E+00,5e-1,0,50%,-90°\n+3.75D-1,0,.25,1.,180",
    "millimetres": f"Frequency: {ONE_METRE} Hz\nx (mm);y (mm);z (mm);amplitude;phase_deg\n"
    "-1.250,0;500;0;0,5;-90\n375;0;250;1;180",
    "unit in a title": f"Positions in cm\nFrequency (MHz),{ONE_METRE / 1e6}\n"
    "x,y,z,amplitude,phase_deg\n-125,50,0,0.5,-90\n37.5,0,25,1,180",
    "cst": f"# unit: meters\t\t\n# design frequency: {ONE_METRE} Hz\t\t\n"
    "# Element\tX \tY \tZ \tMagnitude\tPhase\tPhi\tTheta\tGamma\n"
    "1,1\t-1.25\t0.5\t0\t0.5\t-90\t0\t0\t0\n1,2\t0.375\t0\t0.25\t1\t180\t0\t0\t0\n",
}


@pytest.mark.parametrize("form", SAME)
def test_another_form_gives_the_same_array(form):
    assert_clean(read(SAME[form]))


@pytest.mark.parametrize(
    "codec", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"]
)
def test_another_encoding_gives_the_same_array(codec):
    assert_clean(read("Antenne für 5G\n" + CLEAN.replace("phase_deg", "Phase (°)"), codec))


BARE = CLEAN.split("\n", 1)[1]
DOUBTS = {
    "phase": (CLEAN.replace("_deg", ""), "degrees or radians", {"phase_unit": "deg"}),
    "bare rows": (BARE, "no header.*radians", {"units": "wavelengths", "phase_unit": "degrees"}),
    "metres": (CLEAN.replace("x,", "x (m),"), "metres with no frequency", {"frequency": ONE_METRE}),
    "hfss": (
        "! cells\n2\n! the [x,y,z] position of every one\n\n"
        f"-125 50cm 0 500mV -90deg\n37.5 0 0.25m 1 {math.pi}\n",
        "Only some",
        {"units": "cm", "frequency": "299.792458 MHz"},
    ),
    "phased-array-modeling": (
        "element,x,y,z,weight_real,weight_imag,weight_mag,weight_phase_deg\n"
        "0,-1.25,0.5,0,0,-0.5,0.5,-90\n1,0.375,0,0.25,-1,0,1,180\n",
        "metres with no frequency",
        {"frequency": ONE_METRE},
    ),
    "unmarked decibels": (
        f"x,y,z,amplitude,phase_deg\n-1.25,.5,0,{20 * math.log10(0.5)},-90\n.375,0,.25,0,180",
        "could be in dB",
        {"amplitude_unit": "dB"},
    ),
    "thousands": (
        'x,y,z,amplitude,phase_deg\n"-1,250",0.5,0,0.5,-90\n0.375,0,0.25,1,180',
        "thousands",
        None,
    ),
    "foreign header": (
        "Ort,Tiefe,Höhe,Betrag,Winkel\n" + BARE,
        "line 1",
        {"columns": "x,y,z,amplitude,phase_deg"},
    ),
}


@pytest.mark.parametrize("kind", DOUBTS)
def test_a_doubt_is_named_with_the_option_that_settles_it(kind):
    text, cause, options = DOUBTS[kind]
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    for name in options or ["decimal"]:
        assert name in str(caught.value)
    if options:
        assert_clean(read(text, **options))


@pytest.mark.parametrize(("decimal", "x"), [("point", 1250), ("comma", 1.25)])
def test_the_decimal_option_settles_thousands(decimal, x):
    assert read("x (wl)\ty\n1,250\t0\n", decimal=decimal).x == [x]


def test_a_layout_keeps_z_and_needs_its_unit():
    layout = "names,numbers,x,y,z\nTile1,11,-2.5,1,0.5\nTile2,12,3,4,-1.5\n"
    with pytest.raises(InputError, match="--units"):
        read(layout)
    array = read(layout, units="m", frequency=2 * ONE_METRE)
    np.testing.assert_allclose(array.positions, [[-5, 2, 1], [6, 8, -3]])
    assert list(array.weights) == [1, 1]


def test_headings_with_spaces_over_columns_apart_by_spaces():
    text = (
        "Source Name     File Name     X     Y     Z\nA[1,1]p:1 e_1 0 0.5 0\nA[1,2]p:1 e_2 1 0 2\n"
    )
    assert read(text, units="wavelengths").positions.tolist() == [[0, 0.5, 0], [1, 0, 2]]


def test_positions_alone_are_wavelengths_unless_that_is_odd():
    assert read("x\n0\n0,5\n").x.tolist() == [0, 0.5]
    with pytest.raises(InputError, match=r"0\.0428 wavelengths is odd"):
        read("x,y\n0,0\n0.0428,0\n")


def test_an_unused_axis_may_be_left_empty():
    assert read("An array in mm-wave\nx,y,z\n0,,\n0.5,,\n").positions.tolist() == [
        [0, 0, 0],
        [0.5, 0, 0],
    ]


def test_conjugated_weights():
    np.testing.assert_allclose(read(CLEAN, conjugate=True).weights, np.conj(WEIGHTS), atol=1e-12)


REFUSED = {
    "": "empty",
    "x,y,z,amplitude,phase_deg\n": "no rows",
    CLEAN.replace("0.375", "nan"): "Line 3, column 'x'",
    CLEAN.replace("0.375", "1e999"): "not a finite number",
    CLEAN.replace("0.375", "1_0"): "not a finite number",
    CLEAN.replace("0.375", "#DIV/0!"): "Line 3, column 'x'",
    CLEAN.replace("0.375", "####"): "Line 3, column 'x'",
    CLEAN.replace(",180", ""): "Line 3, column 'phase_deg': the cell is empty",
    CLEAN.replace(".", ","): "decimal marks",
    CLEAN + CLEAN: "repeats the header",
    "1,2,3,4,5\n" + CLEAN: "above the header",
    "O.5,0,0,1,0\n" + BARE: "Line 1, column 'x'",
    CLEAN.replace("amplitude", "amplitdue"): "'amplitdue' holds numbers",
    CLEAN.replace("z", "depth"): "'depth' holds numbers",
    CLEAN.replace("y", "x"): "both give x",
    CLEAN.replace("x", "x (furlongs)"): "furlongs",
    "id,x,amplitude\n1,0,1\n2,0.5,1\nTotal,0.5,2\n": "totals",
    "3\n0 0 0 1 0\n1 0 0 1 0\n": "announces 3 rows but has 2",
    "x,amplitude,enabled\n0,1,1\n1,1,0\n": "switch elements off",
    "x,weight,amplitude\n0,1,2\n": "Two columns",
    "Panel, all in mm\n" + CLEAN: "mm with no frequency",
    CLEAN + "Tile;1;0;0;1;0\n": "Line 4",
    "x,re\n0,1\n": "not both",
    "x,re,im,mag,phase_deg\n0,1,0,1,90\n": "disagree",
    SAME["cst"].replace("180\t0", "180\t90"): "turn the elements",
    "0,0,1,0\n": "4 columns and no header",
    "PK\x03\x04": "workbook",
    "regions = []": "a spec, not an array",
    "HORIZONTAL 360\n0 0\n": "element pattern",
    "x\n" + "0\n" * 50_001: "limit is 50000",
    "x\n" + "0," * 10_000: "limit",
}


@pytest.mark.parametrize("text", REFUSED, ids=list(REFUSED.values()))
def test_a_fault_gets_one_line_with_its_cause(text):
    with pytest.raises(InputError, match=REFUSED[text]) as caught:
        read(text)
    assert str(caught.value).startswith("mine.csv: ")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"frequency": 3.5}, "hertz"),
        ({"frequency": "fast"}, "no frequency"),
        ({"frequency": "3.5GHz"}, "positions have no unit"),
        ({"phase_unit": "rad"}, "file says deg"),
        ({"units": "yards"}, "Unknown unit"),
        ({"columns": "x,y"}, "5 columns"),
        ({"encoding": "morse"}, "no text encoding"),
    ],
)
def test_a_bad_option_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        read(CLEAN, **options)


def test_paths_that_cannot_be_read(tmp_path):
    large = tmp_path / "large.csv"
    large.write_bytes(b"0" * (MAX_ARRAY_BYTES + 1))
    for path, cause in ((tmp_path, "folder"), (tmp_path / "no", "no such file"), (large, "20 MB")):
        with pytest.raises(InputError, match=cause):
            read_array(path)


reals = st.floats(-1e4, 1e4)
rows = st.lists(st.tuples(reals, reals, reals, st.complex_numbers(max_magnitude=1e9)), min_size=1)


@given(rows, st.text())
def test_writing_and_reading_back_loses_nothing(rows, title):
    array = Array([row[:3] for row in rows], [row[3] for row in rows])
    assume(not 0 < np.abs(array.weights).max() < 1e-200)
    back = read(array_text(array, title=title))
    assert (back.positions == array.positions).all()
    np.testing.assert_allclose(back.weights, array.weights, rtol=2e-15, atol=1e-300)


@given(st.text('xy z,;\t\n"#-.019e(m)', max_size=60) | st.binary().map(bytes.hex))
def test_any_text_gives_an_array_or_a_sentence(text):
    try:
        assert len(read(text, units="mm", frequency=1e9)) >= 1
    except InputError as error:
        assert str(error).endswith((".", "?"))


def test_the_file_is_plain_csv_and_a_title_stays_text(tmp_path):
    title = 'unit: mm\n=1+1,"=A1";@x\t+2'
    write_array(tmp_path / "a.csv", Array(POSITIONS, WEIGHTS), title=title)
    text = (tmp_path / "a.csv").read_text()
    assert text.splitlines()[1] == "x,y,z,amplitude,phase_deg"
    for separator in ",;\t":
        comment = next(csv.reader(io.StringIO(text), delimiter=separator))
        assert not any(cell.strip().startswith(tuple("=+-@")) for cell in comment)
    assert_clean(read_array(tmp_path / "a.csv"))
