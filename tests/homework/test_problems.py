"""How each kind of problem is judged, on problems small enough to mark by eye."""

import json
import sys

import cvxpy as cp
import numpy as np
import pytest

from marking import code
from marking.plain import pack, unpack
from marking.problems import Coding, Design, Part, Slip, Variable, Written, same

OFFSET = 0


def doubled(x):
    sheet = 2  # A local name must not pull in the module's function of that name.
    return sheet * shifted(x)


def shifted(x):
    return np.asarray(x) + OFFSET


def sheet():
    return Variable


CODING = Coding(
    title="Double it",
    prose="",
    solution=doubled,
    example="doubled(np.array([1, 2j]))",
    inputs=[(np.array([n, 1j]),) for n in range(6)],
    hint="Multiply by two.",
    slips=[Slip(lambda x: x / 2, "You have halved it.")],
)
DESIGN = Design(
    title="Two sums",
    prose="",
    variables=[Variable("x", "places", real=True), Variable("w", "weights")],
    solution=sheet,
    given={},
    judge=lambda x, w: [Part(1, x.sum() == 3, "Move."), Part(3, w.sum() == 1j, "Turn.")],
)


def test_plain_data_survives_json():
    value = (np.array([[1 + 2j, np.inf]]), [np.float32(0.5), None, "a"], {"n": np.arange(2)}, True)
    back = unpack(json.loads(json.dumps(pack(value))))
    np.testing.assert_equal(back, value)
    assert isinstance(back, tuple) and back[2]["n"].dtype.kind == "i"


def test_a_function_that_changes_its_input_is_still_right():
    def in_place(x):
        x *= 2
        return list(x)

    assert [CODING.mark(in_place).earned for _ in range(2)] == [3, 3]


@pytest.mark.parametrize(("right", "earned"), list(enumerate([0, 0, 1, 1.5, 2, 2.5, 3])))
def test_marks_follow_the_share_of_inputs(right, earned):
    assert CODING.mark(lambda x: 2 * x if x[0].real < right else x).earned == earned


@pytest.mark.parametrize(
    ("function", "earned", "words"),
    [
        (lambda x: x / 2, 1, "halved"),
        (lambda x: [0, 2j], 0, "same result for every input"),
        (lambda x: None, 0, "returned nothing"),
        (lambda x: ..., 0, "Not attempted"),
        (lambda x: x * np.nan, 0, "NaN"),
        (lambda x: str(x), 0, "not a number"),
        (lambda x: [x, 1], 0, "not a number"),
        (lambda x: x[:1], 0, "shape (1,), not (2,)"),
        (lambda x: cp.Variable(2), 0, "`.value`"),
        (lambda x: iter(x), 0, "of type iterator"),
        (lambda x: sys.exit(1), 0, "SystemExit"),
        (lambda x: 2 * x if x[0] else 1 // 0, 2.5, "ZeroDivisionError"),
    ],
)
def test_a_wrong_function_is_told_what_is_wrong(function, earned, words):
    mark = CODING.mark(function)
    assert mark.earned == earned and words in mark.hint


def test_a_tuple_is_compared_part_by_part_each_at_its_own_scale():
    assert same([[1e6, 2e6], 1e-3], (np.array([1e6, 2e6]), 1e-3), ())
    assert not same([[1e6, 2e6], 2e-3], (np.array([1e6, 2e6]), 1e-3), ())


@pytest.mark.parametrize(
    ("x", "w", "earned", "words"),
    [
        ((1, 2), np.array([[1j], [0]]), 4, "meets"),
        ([1, 1], [1j, 0], 3, "Move."),
        ([1, 2], [1, 0], 1, "Turn."),
        ([1, 2], [1j], 0, "shape (1,), not (2,)"),
        ([1, 2j], [1j, 0], 0, "must be real"),
        ([1, 2], [1j, np.nan], 0, "NaN"),
        ([], [], 0, "must hold numbers"),
        ([1, 2], None, 0, "must hold numbers"),
        ([1, 2], cp.Variable(2), 0, "`.value`"),
        (..., ..., 0, "Not attempted"),
    ],
)
def test_a_design_is_judged_in_parts(x, w, earned, words):
    mark = DESIGN.mark(x, w)
    assert mark.earned == earned and words in mark.hint


def test_a_rubric_must_add_up():
    with pytest.raises(ValueError, match="add up to 5"):
        Written("Why", "", "", [(4, "Says why.")])


def test_a_model_answer_brings_what_it_uses_and_no_more():
    names = {}
    exec(code.standalone(doubled), names)
    assert set(names) == {"__builtins__", "np", "OFFSET", "shifted", "doubled"}
    assert names["doubled"](4) == 8
    with pytest.raises(ValueError, match="students lack"):
        code.standalone(sheet)
    with pytest.raises(ValueError, match="top level"):
        code.standalone(lambda x: x)
