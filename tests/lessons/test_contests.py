"""The runs of `fewest` on the scorecard, and the counts that the README takes from them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import labkit as lk
from labkit.core.design import silent
from labkit.lessons import contests, studio
from labkit.lessons.liu.claims import CONTESTS
from labkit.lessons.papers import stored
from labkit.methods import fewest

ROOT = Path(__file__).parents[2]


def test_the_studio_shows_the_rows_of_fewest_alone():
    assert studio.scorecard("hua").rows == [] and len(studio.scorecard("liu").rows) == len(CONTESTS)
    with pytest.raises(lk.InputError, match="liu"):
        studio.scorecard("lui")


def test_a_missed_mask_is_no_win(monkeypatch):
    """One start cannot meet this mask when the aperture is halved."""
    monkeypatch.setattr(contests, "load_case", lambda n: lk.load_case(n).with_array(aperture=4))
    row = replace(CONTESTS[1], starts=1).claim(False, silent)
    assert (row.computed, row.verdict) == ("not met", "differs")


def test_a_stopped_run_gives_no_verdict():
    def progress(step):
        if step.array is not None:
            raise lk.Cancelled

    with pytest.raises(lk.Cancelled):
        CONTESTS[0].claim(False, progress)


@pytest.mark.parametrize("case", [name for name in lk.case_names() if name.endswith("-envelope")])
def test_an_envelope_is_tight_round_its_printed_array(case):
    spec = lk.load_case(case)
    figures = lk.measure(lk.load_table(case.replace("envelope", "printed")), spec)
    assert figures.meets(0.02) and figures.violation_db > -0.05
    limits = spec.array.aperture, spec.array.min_spacing, spec.array.max_drr
    assert (figures.aperture, figures.min_spacing, figures.drr) == pytest.approx(limits, abs=0.011)


def test_the_readme_gives_the_scorecards_counts():
    lines = re.findall(
        r"^\| [^|]+ \| (\d+) \| (\d+) \| (\S+) \|", (ROOT / "README.md").read_text("utf-8"), re.M
    )
    rows = [row for row in stored() if row.claim.endswith("by fewest")]
    rows.sort(key=lambda row: not row.comparable)
    assert [line[:2] for line in lines] == [(str(r.printed), str(r.computed)) for r in rows]
    for (*_, equal), row in zip(lines, rows, strict=True):
        assert re.findall(r"Equal spacing needs (\d+)", row.note) == [equal] * (equal != "–")


@pytest.mark.parametrize(("edge", "least", "most"), [(0.12, 0.8, 0.95), (0.124, -1, 0)])
def test_how_near_21_elements_come_to_the_earlier_record(edge, least, most):
    """The figures of docs/methods/fewest.md."""
    sides = [{"u": [-2, -edge], "upper": -19.8}, {"u": [edge, 2], "upper": -29.8}]
    spec = lk.load_case("fuchs-focused-rival").replace(regions=sides)
    x = np.cumsum([0, 0.33, *[0.47] * 18, 0.33])
    start = lk.synthesize(spec, "convex", array=lk.Array(x - x.mean())).array
    assert least < fewest.polish(start, spec).measured.violation_db < most
