"""A caller's own method beside labkit's, on one spec or several: the tables and the figure."""

import csv
import re
import shutil
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

import labkit as lk
from labkit.lessons.latex import escaped
from labkit.lessons.studio import compare
from labkit.plots import Cut

SIDES = [{"u": ends, "upper": -25} for ends in ([-1, -0.25], [0.25, 1])]
PENCIL = lk.Spec(SIDES, {"u": 0}, {"elements": 16})
BAND = PENCIL.replace(frequency="3GHz", band=["2GHz", "3.3GHz"]).with_array(spacing="50mm")
DIFFERENCE = PENCIL.replace(beam={"u": 0, "difference": "x"})
PANEL = lk.Spec([{"ring": [0.5, 1], "upper": -12}], {"u": 0, "v": 0})
SPHERE = lk.Spec([{"azimuth": [60, 300], "upper": -3}], {"azimuth": 0, "elevation": 0})
AWKWARD = "[a]_b & 5% #1 $x^ {λ} \\ θ = −3° <é> ~ 天 -- *"


def kaiser(spec, beta=3.5, count=16):
    return lk.line_array(np.kaiser(count, beta), 0.5)


def square(spec):
    return lk.Array([(x / 4, y / 2) for x in range(4) for y in range(4)]).steered(0.1)


def rows_of(result):
    return list(csv.DictReader(result.csv().splitlines()))


def labels(result):
    return {entry.method for entry in result.rows}


def level_db(array, u, ratio=1.0):
    field = np.exp(2j * np.pi * ratio * np.outer(u, array.x)) @ array.weights
    return 20 * np.log10(np.abs(field) / abs(array.weights.sum()) + 1e-30)


def test_a_function_is_measured_as_a_named_method_is_and_credited_apart():
    result = compare(PENCIL, ["chebyshev", kaiser, lambda spec: lk.synthesize(spec, "chebyshev")])
    rows = {row.pop("Method"): row for row in rows_of(result)}
    worst = level_db(kaiser(PENCIL), np.linspace(0.25, 1, 3001)).max() + 25
    assert float(rows["kaiser"]["Violation (dB)"]) == pytest.approx(worst, abs=0.006)
    differing = {key for key, cell in rows["own method"].items() if cell != rows["chebyshev"][key]}
    assert differing - {"Time (s)"} == {"Credit"} and rows["kaiser"]["Credit"] == "own code"
    assert result[kaiser] is result["kaiser"]


def test_a_lone_spec_keeps_its_columns():
    assert compare(PENCIL, kaiser).csv().splitlines()[0] == (
        "Method,Elements,Violation (dB),Dynamic range,Directivity (dBi),Time (s),Aperture (λ),"
        "Closest pair (λ),Credit,Verdict"
    )


def test_every_method_gets_a_label_of_its_own():
    def taylor(spec):
        return kaiser(spec)

    narrow, wide = partial(kaiser, beta=2), partial(kaiser, beta=5)
    result = compare(PENCIL, [taylor, "taylor", narrow, wide, wide, *(lambda s: 0 for _ in "ab")])
    assert labels(result) == {
        *("taylor", "taylor (2)", "own method", "own method (2)"),
        *("kaiser (beta=2)", "kaiser (beta=5)"),
    }
    assert result[taylor] is result["taylor (2)"]
    assert np.allclose(result["kaiser (beta=5)"].array.weights, np.kaiser(16, 5))
    assert [entry.credit for entry in compare(PENCIL, taylor).rows] == ["own code"]


def test_a_mapping_labels_methods_and_their_published_forms():
    result = compare(PENCIL, {"Hua": "projection", "convex as published": kaiser})
    assert {entry.method: entry.credit for entry in result.rows} == {
        "Hua": "Hua 2014 + ours",
        "Hua as published": "Hua 2014",
        "convex as published": "own code",
    }
    assert result["projection"] is result["Hua"] and result["Hua as published"].as_published
    assert compare(PENCIL, "projection as published")["projection as published"].as_published


def test_options_reach_a_function_by_itself_and_by_its_label():
    options = {"b": {"count": 10}, kaiser: {"count": 12, "beta": 0}}
    result = compare(PENCIL, {"a": kaiser, "b": kaiser}, options=options)
    assert [result[label].array.weights.tolist() for label in "ab"] == [[1] * 12, [1] * 10]
    with pytest.raises(lk.InputError, match="choose from"):
        result[kaiser]
    options = {("y", kaiser): {"count": 5}, "kaiser": {"count": 7}}
    several = compare(dict.fromkeys("xy", PENCIL), kaiser, options=options)
    assert [len(several[label, kaiser].array) for label in "xy"] == [7, 5]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda spec: 1 / 0, r"ZeroDivisionError in <lambda>, at line \d+: division by zero"),
        (lambda spec: sys.exit("two\nlines"), "SystemExit.*two lines"),
        (lambda: None, "takes 0 positional arguments"),
        (lambda spec: np.ones(16), "must return an Array, not ndarray"),
        (lambda spec: lk.line_array([np.nan, 1]), "NaN"),
        (lambda spec: lk.Array([0, 1], [0, 0]), "Every weight is zero"),
        (lambda spec: lk.Array([0, 5000]), "in wavelengths"),
    ],
)
@pytest.mark.parametrize("seconds", [None, 60])
def test_a_faulty_function_costs_only_its_own_row(function, cause, seconds):
    result = compare(PENCIL, [function, "chebyshev"], seconds=seconds)
    good, bad = result.entries
    assert good.met and bad.design is None and re.search(cause, bad.note)
    assert "no array" in result.latex()


def test_a_function_that_never_ends_is_ended():
    ended = threading.Event()

    def endless(spec):
        try:
            while True:
                ended.wait(0.01)
        finally:
            ended.set()

    first, last = compare(PENCIL, [endless, "collapse"], seconds=0.2).entries
    assert first.note == "It had no array after 0.2 s." and "planar" in last.note
    assert ended.wait(30)


def test_no_miss_is_ranked_above_a_design_that_meets_the_spec():
    def own_element(spec):
        return kaiser(spec).with_element(lk.CosineElement())

    methods = ["uniform", "collapse", "projection", own_element, kaiser]
    rows = rows_of(compare([PENCIL], [*methods, partial(kaiser, beta=3, count=15)]))
    verdicts = [row["Verdict"] for row in rows]
    classes = [
        3 if not row["Elements"] else 2 if "Meets" not in text else "the limits" in text
        for row, text in zip(rows, verdicts, strict=True)
    ]
    assert classes == sorted(classes) and set(classes) == {0, 1, 2, 3}
    assert any("15 elements, where the spec gives 16" in text for text in verdicts)
    assert any("its own element pattern" in text for text in verdicts)


def test_several_specs_give_every_design_back():
    longer = PENCIL.with_array(elements=20)
    twins = [PENCIL.replace(title="A"), longer.replace(title="A")]
    result = compare([*twins, longer], ["uniform", kaiser])
    assert list(result) == ["A", "A (2)", "Spec 3"]
    assert [row["Spec"] for row in rows_of(result)] == [name for name in result for _ in "12"]
    assert result["A (2)", "uniform"] is result[twins[1]]["uniform"] is result[1, "uniform"]
    assert [len(result[label, "uniform"].array) for label in result] == [16, 20, 20]
    for wrong in ("uniform", kaiser, 3, "B", PENCIL, ("A", "convex")):
        with pytest.raises(lk.InputError):
            result[wrong]


def test_a_contradictory_spec_costs_only_its_own_rows():
    wrong = lk.Spec([{"u": [-1, 1], "upper": -20}], {"u": 0})
    bad, good = rows_of(compare({"bad": wrong, "good": PENCIL}, kaiser))
    assert "No array can meet" in bad["Verdict"] and good["Verdict"] == "Meets the spec."
    with pytest.raises(lk.InfeasibleError):
        compare(wrong, kaiser)


def test_progress_counts_across_specs_and_stops_them_all():
    steps = []

    def stop(step):
        steps.append((step.index, step.total, step.message))
        if step.index == 3:
            raise lk.Cancelled

    result = compare(dict.fromkeys("abc", PENCIL), ["uniform", kaiser], progress=stop)
    assert steps[-1] == (3, 6, "b: kaiser: starting") and steps == sorted(steps, key=lambda s: s[0])
    assert [bool(row["Elements"]) for row in rows_of(result)] == [True] * 3 + [False] * 3


def test_the_columns_suit_the_specs():
    def twin(spec):
        return lk.line_array([-1] * 8 + [1.2] * 8)

    (row,) = rows_of(compare([BAND], kaiser))
    worst = level_db(kaiser(BAND), np.linspace(0.25, 1, 3001), 2 / 3).max() + 25
    assert float(row["Violation (dB)"]) == pytest.approx(worst, abs=0.006)
    assert (row["Worst at (GHz)"], row["Aperture (mm)"]) == ("2.000", f"{7.5 * 299.792 / 3:.2f}")
    band, difference = rows_of(compare([BAND, DIFFERENCE], twin))
    null = -level_db(twin(None), np.linspace(0, 0.2, 2001)).max()
    assert float(difference["Null depth (dB)"]) == pytest.approx(null, abs=0.06)
    assert not band["Null depth (dB)"] and "Aperture (mm)" not in band


@pytest.mark.parametrize(
    "call",
    [
        lambda: compare([], kaiser),
        lambda: compare("mask.toml", kaiser),
        lambda: compare([PENCIL, None], kaiser),
        lambda: compare({1: PENCIL}, kaiser),
        lambda: compare(PENCIL, kaiser(PENCIL)),
        lambda: compare(PENCIL, ["convx"]),
        lambda: compare(PENCIL, kaiser, options={"beta": 3}),
        lambda: compare(PENCIL, kaiser, options={"kaisr": {}}),
        lambda: compare(PENCIL, kaiser, options={square: {}}),
        lambda: compare(PENCIL, kaiser).latex(label="a}b"),
        lambda: compare(PENCIL, kaiser).latex(columns=["Null depth"]),
        lambda: compare(PENCIL, kaiser).figure("convex"),
        lambda: compare(PENCIL, kaiser).figure(cut=90),
    ],
)
def test_bad_input_gets_one_line(call):
    with pytest.raises(lk.InputError, match=r"\A[^\n]+\Z"):
        call()


@pytest.fixture(scope="module")
def crowded():
    methods = {f"{AWKWARD} {beta}": partial(kaiser, beta=beta) for beta in range(10)}
    specs = {AWKWARD: PENCIL, "b": BAND, "c": DIFFERENCE, "d": PENCIL.with_array(elements=12)}
    return compare(specs, methods | {"_x": "collapse"})


def test_the_latex_has_every_row_in_plain_ascii(crowded):
    text = crowded.latex(AWKWARD, "tab:a")
    rows = [line for line in text.splitlines() if re.search(r"& (yes|\\textbf\{no\})", line)]
    assert text.isascii() and text.count(r"\label") == 1 < text.count(r"\begin{table}")
    for line, row in zip(rows, rows_of(crowded), strict=True):
        cells = line.split(" & ")
        assert cells[0] == escaped(row["Method"])
        assert cells[1].startswith("yes") == row["Verdict"].startswith("Meets")
        assert not row["Elements"] or cells[3] == f"${row['Violation (dB)']}$"
    assert "<é>" not in crowded._repr_html_()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="It needs pdflatex.")
def test_the_latex_compiles_and_fits_its_pages(crowded, tmp_path):
    letters = escaped("".join(map(chr, [*range(0x500), *range(0x2000, 0x2300)])))
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    body = crowded.latex(AWKWARD, "tab:a") + rf"\setbox0\hbox{{{letters}}}"
    (tmp_path / "a.tex").write_text(rf"{start}{body}\end{{document}}")
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "a.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log and "too large" not in log


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The array does not lie", "ignore:Glyph")
def test_the_figure_keeps_a_methods_look_and_draws_a_band_at_its_worst(tmp_path):
    specs = {AWKWARD: PENCIL, "band": BAND, "panel": PANEL, "sphere": SPHERE}
    methods = {"_a $x^$": kaiser, "b": square, "c": "chebyshev"}
    result = compare(specs, methods)
    picture = result.figure(cut={"band": Cut("u")})
    curves = [{x.get_label(): x for x in axes.lines if not x.get_gid()} for axes in picture.axes]
    looks = {
        (name, x.get_color(), x.get_linestyle()) for panel in curves for name, x in panel.items()
    }
    assert len(curves) == 4 and len(looks) == len({color for _, color, _ in looks}) == 3
    (legend,) = picture.legends
    assert {text.get_text() for text in legend.get_texts()} > set(methods)
    u, drawn = curves[1]["_a $x^$"].get_data()
    assert np.allclose(drawn.clip(-60), level_db(kaiser(BAND), u, 2 / 3).clip(-60), atol=1e-6)
    picture.savefig(tmp_path / "a.pdf")


def test_a_crowded_figure_says_what_it_leaves_out(crowded):
    (legend,) = crowded.figure().legends
    assert legend.get_title().get_text().startswith("8 of the 10 methods")
