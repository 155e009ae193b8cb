import numpy as np
import pytest

import labkit as lk
from labkit.lessons.exercises import FunctionExercise
from labkit.lessons.papers import scorecard_markdown, stored
from labkit.lessons.rescore import PAGE
from labkit.lessons.scorecard import Card, Claim, Scorecard
from labkit.lessons.tables import Table

DOUBLE = FunctionExercise(
    lambda x: 2 * x,
    lambda: [(np.arange(3.0),), (np.zeros(2),)],
    "Think.",
    {"Squared.": lambda x: x**2},
)


def stub(x):
    """To be written."""


def no_return(x):
    x *= 2


def in_place(x):
    x *= 2
    return x


@pytest.mark.parametrize(
    ("answer", "passed", "words"),
    [
        (in_place, True, "all 2"),
        (lambda x: None, None, "Not attempted"),
        (stub, None, "Not attempted"),
        (no_return, False, "returned nothing"),
        (lambda x: x * x, False, "Squared."),
        (lambda x: 3 * x, False, "Right on 1 of 2"),
        (lambda x: 0.0, False, "shape (), not (3,)"),
        (lambda x: x[7], False, "IndexError"),
        (lambda x: ["a"] * len(x), False, "Think."),
        (4, False, "function itself"),
    ],
)
def test_the_checker(answer, passed, words):
    verdict = DOUBLE.check(answer)
    assert verdict.passed is passed and words in verdict.message


def test_verdicts():
    card = Card("liu")
    checked = [card.checked("Table 1", "count", 12, n, within=1) for n in (10, 13, 14)]
    assert [row.verdict for row in checked] == ["differs", "reproduced", "differs"]
    ours = [card.beyond("Table 1", "count", 12, n, "Alike.") for n in (10, 12, 14)]
    assert [row.verdict for row in ours] == ["bettered", "reproduced", "differs"]
    with pytest.raises(lk.InputError, match="needs a note"):
        Claim("liu", "count", 1, 2, "differs")


@pytest.mark.parametrize("verdict", ["reproduced", "bettered"])
def test_a_row_that_is_not_comparable_has_no_verdict(verdict):
    with pytest.raises(lk.InputError, match="verdict"):
        Claim("liu", "count", 12, 12, verdict, "Inferred.", "Table 1", comparable=False, ours=True)
    shown = Scorecard.of([Card("liu").apart("Table 1", "count", 12, 10, "Inferred.")])
    for text in (shown._repr_html_(), shown.csv(), shown.markdown()):
        assert "differs" not in text and not set("✓★≠") & set(text)


def test_a_star_shows_the_hardware_of_both_arrays():
    stars = [row for row in stored() if row.verdict == "bettered"]
    assert stars and all(row.ours and row.comparable for row in stars)
    for words in ("aperture", "closest pair", "dynamic range", "directivity"):
        assert all(row.note.count(words) >= 2 for row in stars)


def test_the_page_shows_the_stored_rows():
    assert PAGE.read_text("utf-8") == scorecard_markdown(stored()), "python3 run.py scorecard"


def test_a_table_escapes_its_text():
    table = Table("<t>", ["a|b"], [["<i>, 1"]])
    assert "<i>" not in table._repr_html_() and "a\\|b" in table.markdown()
    assert table.csv() == 'a|b\n"<i>, 1"\n'
