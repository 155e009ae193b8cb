"""The runs of `fewest` on the scorecard, and the counts that the README takes from them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import find_peaks

import labkit as lk
from labkit.core.design import silent
from labkit.lessons import contests, studio
from labkit.lessons.liu.claims import CONTESTS
from labkit.lessons.papers import stored
from labkit.methods import fewest
from tests.support.alone import summed_db

ROOT = Path(__file__).parents[2]
ENVELOPES = [name for name in lk.case_names() if name.endswith("-envelope")]
ROOM_DB = 2.5  # As docs/methods/fewest.md states it.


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


@pytest.mark.parametrize("case", ENVELOPES)
def test_an_envelope_is_tight_round_its_printed_array(case):
    spec = lk.load_case(case)
    figures = lk.measure(lk.load_table(case.replace("envelope", "printed")), spec)
    assert figures.meets(0.02) and figures.violation_db > -0.05
    limits = spec.array.aperture, spec.array.min_spacing, spec.array.max_drr
    assert (figures.aperture, figures.min_spacing, figures.drr) == pytest.approx(limits, abs=0.011)


def levels_db(spec, *arrays):
    """The mask's directions, and each array's level there, on the mask's own scale."""
    reach = max(abs(end) for region in spec.regions for end in region.u_span)
    u = np.linspace(-reach, reach, 8001)
    levels = [summed_db(array.x, array.weights, u) for array in arrays]
    return u, *(level - (level[len(u) // 2] if spec.beam else level.max()) for level in levels)


def lobes_db(level):
    """In each direction, the higher of the two lobes beside it; at a lobe's top, that lobe."""
    tops = find_peaks(np.r_[-np.inf, level, -np.inf])[0] - 1
    index = np.arange(len(level))
    beside = np.searchsorted(tops, index, "right") - 1, np.searchsorted(tops, index, "left")
    return level[tops[np.clip(beside, 0, len(tops) - 1)]].max(axis=0)


def room_db(spec, printed):
    """The most that the upper bound lies over the printed lobes, outside a focused beam."""
    u, level = levels_db(spec, printed)
    outside = np.abs(u) >= 0.12 if spec.beam else np.isfinite(u)
    return (spec.bounds_db(u)[1] - lobes_db(level))[outside].max()


@pytest.mark.parametrize("case", ENVELOPES)
def test_an_envelope_leaves_little_room_over_any_printed_lobe(case):
    assert room_db(lk.load_case(case), lk.load_table(case.replace("envelope", "printed"))) < ROOM_DB


def test_room_for_a_grating_lobe_is_noticed():
    spec = lk.load_case("liu-test-range-envelope")
    loose = spec.replace(regions=[region for region in spec.regions if region.theta[0] < 110])
    assert room_db(loose, lk.load_table("liu-test-range-printed")) > 20


@pytest.mark.parametrize("case", [name for name in ENVELOPES if name.startswith("liu")])
def test_a_lower_bound_is_reached_by_the_printed_array(case):
    spec = lk.load_case(case)
    u, level = levels_db(spec, lk.load_table(case.replace("envelope", "printed")))
    for region in (region for region in spec.regions if region.lower is not None):
        assert (level - region.bound_db("lower", u))[region.contains(u)].min() < 0.1, region


def test_the_cosecant_has_a_lower_bound_as_far_as_the_papers_shape():
    u = np.cos(np.radians(np.linspace(100, 140, 401)))
    assert np.isfinite(lk.load_case("liu-cosecant-envelope").bounds_db(u)[0]).all()


@pytest.mark.parametrize("case", ENVELOPES)
def test_a_stored_array_takes_little_from_the_beams_free_flanks(case):
    spec, printed = lk.load_case(case), lk.load_table(case.replace("envelope", "printed"))
    ours = lk.read_array(ROOT / f"labkit/lessons/found/{case}.csv", units="wavelengths")
    u, theirs, level = levels_db(spec, printed, ours)
    assert lk.measure(ours, spec).meets(0.02) and (level - lobes_db(theirs)).max() < ROOM_DB
    for down_db in (3, 10):
        nulls = find_peaks(-np.minimum(theirs, -20))[0]
        beam = slice(*nulls[np.searchsorted(nulls, theirs.argmax()) + np.array([-1, 0])])
        wide, narrow = (np.ptp(u[beam][each[beam] > -down_db]) for each in (level, theirs))
        assert wide == pytest.approx(narrow, rel=0.05)


def test_the_readme_gives_the_scorecards_like_for_like_counts():
    lines = re.findall(
        r"^\| [^|]+ \| (\d+) \| (\d+) \| (\S+) \|", (ROOT / "README.md").read_text("utf-8"), re.M
    )
    rows = [row for row in stored() if row.claim.endswith("by fewest") and row.comparable]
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
