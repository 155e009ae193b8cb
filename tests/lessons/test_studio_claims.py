"""The short runs of `fewest` on the scorecard."""

from dataclasses import replace

import pytest

import labkit as lk
from labkit.lessons.studio import claims as studio


def test_a_paper_with_no_contest_has_no_rows():
    assert studio.claims(paper="hua") == []
    with pytest.raises(lk.InputError, match="liu"):
        studio.claims(paper="lui")


def test_a_missed_mask_is_no_win(monkeypatch):
    """One start cannot meet this mask when the aperture is halved."""
    contest = replace(studio.CONTESTS[0], starts=1)
    monkeypatch.setattr(studio, "CONTESTS", [contest])
    monkeypatch.setattr(studio, "load_case", lambda name: lk.load_case(name).with_array(aperture=4))
    (row,) = studio.claims()
    assert (row.computed, row.verdict) == ("not met", "differs")


def test_a_stopped_run_gives_no_verdict():
    def progress(step):
        if step.array is not None:
            raise lk.Cancelled

    with pytest.raises(lk.Cancelled):
        studio.claims(paper="liu", progress=progress)
