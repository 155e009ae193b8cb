import math
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit import CosineElement, DipoleElement, InputError, Spec, case_names, isotropic, load_case
from labkit.core.tabulated import TabulatedElement
from labkit.files import Upload, read_spec, write_spec
from labkit.files.spec_file import spec_text

TOML = 'title = "Café − 1"\nbeam = { u = 0 }\nregions = [{ u = [0.2, 1], upper = -30.5 }]\n'
SPEC = Spec([{"u": [0.2, 1], "upper": -30.5}], beam={"u": 0}, title="Café − 1")
TABLE = (
    "angle,lower,upper\n0,,-30\n60,,-20\n60,,0\n80,-1.5,0\n100,-0.5,0\n120,,0\n120,,-25\n180,,-25"
)


def read(text, name="mask.csv", encoded="utf-8", **options):
    return read_spec(Upload(name, text.encode(encoded)), **options)


@pytest.mark.parametrize("name", case_names())
def test_every_case_survives_writing(name, tmp_path):
    write_spec(tmp_path / "spec.toml", load_case(name))
    assert read_spec(tmp_path / "spec.toml") == load_case(name)


levels = st.floats(-300, 300)
regions = st.fixed_dictionaries(
    {
        "theta": st.lists(st.floats(0, 180), min_size=2, max_size=2).map(sorted),
        "upper": levels | st.tuples(levels, levels),
    }
)
elements = st.sampled_from(
    [
        None,
        isotropic,
        CosineElement(1.5),
        DipoleElement("x", 0.75),
        TabulatedElement([0, 45.5, 90], [0, 180], [[0, 0], [-1 / 3, -4], [-20, -300]], 6.5),
    ]
)


@given(st.lists(regions, min_size=1), st.text(), elements, st.none() | st.floats(1, 1e20))
def test_writing_and_reading_back_loses_nothing(regions, title, element, max_drr):
    spec = Spec(regions, {"theta": 90}, {"max_drr": max_drr}, title, element)
    assert read(spec_text(spec), "spec.toml") == spec
    assert tomllib.loads(spec_text(spec)).get("title", "") == title


def test_a_python_function_is_not_dropped_in_silence(tmp_path):
    with pytest.raises(InputError, match="Python function"):
        write_spec(tmp_path / "spec.toml", SPEC.replace(element=lambda u, v, w: w))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        (TOML, "utf-8-sig"),
        (TOML.replace("\n", "\r\n"), "utf-16"),
        (TOML.replace("regions", "Regions").replace("upper", "UPPER"), "utf-8"),
        (TOML.replace("-30", "−30").replace(" = ", "\xa0= "), "utf-8"),
        (TOML.replace('"C', "“C").replace('1"', "1”"), "utf-8"),
    ],
)
def test_another_form_gives_the_same_spec(text, codec):
    assert read(text, "spec.txt", codec) == SPEC


def test_a_title_in_an_unknown_code_page_is_flagged():
    text = TOML.replace("Café − 1", "Маска")
    with pytest.warns(UserWarning, match="--encoding"):
        assert read(text, encoded="cp1251").regions == SPEC.regions
    assert read(text, encoded="cp1251", encoding="cp1251").title == "Маска"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TOML + "[array]\nspacing = 0,5", "line 5.*decimal mark"),
        (TOML.replace("beam", "baem"), "did you mean 'beam'"),
        (TOML + "Beam = { u = 1 }", "twice"),
        (TOML + "array = " + "[" * 5000, "nested"),
        (TOML + 'element = "patch"', "kind"),
        (TOML + 'element = { kind = "cosine", p = 1 }', "key of a cosine element"),
        (TOML + 'element = { kind = "table" }', "theta_deg"),
        (TOML + "#" * 4_000_000, "4 MB"),
    ],
    ids=range(8),
)
def test_a_bad_spec_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "spec.toml")


def test_a_table_is_joined_by_straight_lines_with_steps_and_gaps():
    spec = read(TABLE)
    lower, upper = spec.bounds_db(np.cos(np.radians([0, 30, 60, 61, 80, 90, 101, 120, 180])))
    np.testing.assert_allclose(upper, [-30, -25, -20, 0, 0, 0, 0, -25, -25])
    np.testing.assert_allclose(lower, [*[-np.inf] * 4, -1.5, -1, *[-np.inf] * 3])
    assert (len(spec.regions), spec.title) == (4, "mask")


HEAD, *ROWS = TABLE.split("\n")


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(ROWS),
        "\n".join([HEAD, *ROWS[::-1]]),
        "Sector mask\n\n" + TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace(",", "\t").replace("-", "−"),
        TABLE.replace(",,", ",-inf,").replace(",", " "),
        TABLE.replace(",,", ",NaN,"),
        TABLE.replace(HEAD, "Theta [deg],Lower bound (dB),MAX_dB"),
        TABLE.replace(HEAD, "angle,lower dB,upper dB"),
    ],
    ids=range(8),
)
def test_another_form_gives_the_same_mask(text):
    assert read(text) == read(TABLE)


def test_a_lone_bound_is_one_direction():
    spec = read("angle,upper\n0,-20\n40,-20\n40,-60\n40,-20\n70,-20\n", beam=90)
    assert spec.bounds_db(np.cos(np.radians([39, 40, 41])))[1].tolist() == [-20, -60, -20]


def test_a_finely_sampled_table_becomes_few_regions():
    rows = "".join(f"{k / 10},{-40 + k / 100}\n" for k in range(1801))
    assert read("angle,upper\n" + rows, beam=90).regions[0].upper == (-40, -22)


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        ("angle,upper\n0,-30\n60,-20", "--beam", {"beam": 90}),
        (
            "angle,lower,upper\n-90,-9,\n30,,-20\n90,,-30",
            "--angle-from",
            {"angle_from": "broadside"},
        ),
        (
            f"angle,lower,upper\n0,,-30\n{math.pi / 3},,-20\n3.14,-9,",
            "radians",
            {"angle_unit": "rad"},
        ),
    ],
)
def test_a_doubt_is_named_with_the_option_that_settles_it(text, cause, options):
    with pytest.raises(InputError, match=cause):
        read(text)
    region = read(text, **options).regions[0]
    assert (region.theta, region.upper) == (pytest.approx((0, 60)), (-30, -20))


def test_a_table_in_u():
    assert read("u,upper\n0.2,-30.5\n1,-30.5", beam=0) == SPEC.replace(title="mask")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("100,", "70,"), "Line 6.*out of order"),
        (TABLE.replace("-1.5", "1.5"), "Line 5: the lower bound"),
        (TABLE.replace("180", "200"), "200° is outside"),
        (TABLE.replace("-30", "-3O"), "Line 2, column 'upper'"),
        (TABLE.replace("-30", "-999"), "±300"),
        (TABLE.replace("upper", "uper"), "'uper' holds numbers"),
        (TABLE.replace("upper", "upper (linear)"), "must be in dB"),
        ("angle,lower,upper\n0,,\n90,,", "no bound"),
        ("0,-30\n60,-30", "three columns"),
        ("angle,upper\n" + "".join(f"{k / 10},{k % 2}\n" for k in range(1200)), "limit is 1000"),
    ],
    ids=range(10),
)
def test_a_bad_table_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@given(st.lists(st.integers(-60, 0), min_size=2, max_size=30))
def test_a_table_agrees_with_interpolation(levels):
    angles, between = np.linspace(0, 180, len(levels)), np.linspace(1, 179, 97)
    rows = "".join(f"{angle},{level}\n" for angle, level in zip(angles, levels, strict=True))
    upper = read("angle,upper\n" + rows, beam=90).bounds_db(np.cos(np.radians(between)))[1]
    np.testing.assert_allclose(upper, np.interp(between, angles, levels), atol=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a." * 40000 + "a = 1", "Line 2: a key has over 8 dotted parts"),
        ('"a" . ' * 40000 + "a = 1", "dotted parts"),
        ("“a”." * 40000 + "a = 1", "dotted parts"),
        ("[" + "'a'." * 40000 + "a]", "dotted parts"),
        ("beam = { " + "a." * 40000 + "a = 1 }", "dotted parts"),
        ("".join(f"[k{n}.a]\n" for n in range(30000)), "over 20000 keys"),
        ("beam = { u = 0x" + "f" * 9000 + " }", "1000 characters"),
        ('title = "' + '\\"' * 100000, "not valid TOML"),
    ],
    ids=range(8),
)
def test_toml_that_would_swamp_its_parser(text, cause):
    with pytest.raises(InputError, match=cause):
        read_spec(Upload("spec.toml", f"regions = []\n{text}".encode()))


def test_dots_in_a_title_or_a_comment_are_no_key():
    dots = "a." * 50
    text = f"title = '''\n{dots}''' # {dots}\nbeam.u = 0\nregions = [{{ u = [0, 1], upper = 0 }}]"
    assert read_spec(Upload("spec.toml", text.encode())).title == dots
