import numpy as np
import pytest

import labkit as lk
from labkit.lessons.exercises import FunctionExercise
from labkit.lessons.scorecard import Claim, compare
from labkit.lessons.tables import Table

DOUBLE = FunctionExercise(
    lambda x: 2 * x,
    lambda: [(np.arange(3.0),), (np.zeros(2),)],
    "Think.",
    {"Squared.": lambda x: x**2},
)


def in_place(x):
    x *= 2
    return x


@pytest.mark.parametrize(
    ("answer", "passed", "words"),
    [
        (in_place, True, "all 2"),
        (lambda x: None, None, "Not attempted"),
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
    verdicts = [
        compare("liu", "count", 12, n, within=1, better="lower").verdict for n in (10, 13, 14)
    ]
    assert verdicts == ["bettered", "reproduced", "differs"]
    with pytest.raises(lk.InputError, match="needs a note"):
        Claim("liu", "count", 1, 2, "differs")


def test_a_table_escapes_its_text():
    table = Table("<t>", ["a|b"], [["<i>, 1"]])
    assert "<i>" not in table._repr_html_() and "a\\|b" in table.markdown()
    assert table.csv() == 'a|b\n"<i>, 1"\n'
