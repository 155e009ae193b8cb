"""A paper's scorecard, recomputed and held against the stored one in the lessons and docs."""

import re
from importlib import import_module

import pytest

import labkit as lk
from labkit.core.design import silent
from labkit.lessons.papers import stored

NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e-?\d+)?")


def reproduced(paper):
    """The paper's rows by their claims. It fails if the stored scorecard is out of date."""
    claims = lk.reproduce(paper)
    for fresh, saved in zip(claims, stored(paper), strict=True):
        hint = f"{fresh.claim}: run `python3 run.py scorecard {paper}`"
        assert fresh.where, fresh.claim
        assert _wording(fresh) == _wording(saved), hint
        if fresh.claim.endswith("by fewest"):
            assert _fewest(fresh, saved.computed) <= saved.computed, hint
            if fresh.computed == saved.computed:
                assert_same_text(fresh.note, saved.note)
            continue
        assert fresh.verdict == saved.verdict, hint
        share = 0 if "elements" in fresh.claim.lower() else 0.03
        assert_same_text(str(fresh.computed), str(saved.computed), share)
        assert_same_text(fresh.note, saved.note)
    return {claim.claim: claim for claim in claims}


def assert_same_text(fresh, saved, share=0.03):
    """The same words, with decimals to the last digit and counts within `share` of each other."""
    assert NUMBER.sub("#", fresh) == NUMBER.sub("#", saved)
    for new, old in zip(NUMBER.findall(fresh), NUMBER.findall(saved), strict=True):
        digits = max(len(text.partition(".")[2]) for text in (new, old))
        slack = 1.01 * 10.0**-digits if digits else share * float(old)
        assert float(new) == pytest.approx(float(old), abs=slack), (fresh, saved)


def _wording(row):
    return row.claim, row.where, row.printed, row.part, row.comparable, NUMBER.sub("#", row.note)


def _fewest(row, goal):
    """The count found. Rounding can send a short search another way, and then it gets longer."""
    if row.computed != "not met" and row.computed <= goal:
        return row.computed
    contests = import_module(f"labkit.lessons.{row.paper}.claims").CONTESTS
    (contest,) = (each for each in contests if row.claim.startswith(f"{each.label}:"))
    return contest.claim(True, silent).computed
