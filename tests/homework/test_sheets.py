"""What every sheet promises, without nbgrader."""

import json
from functools import cache

import nbformat
import numpy as np
import pytest

from marking import code, course, notebooks

pytestmark = [pytest.mark.parametrize("name", course.sheet_names()), pytest.mark.slow]


@cache
def record(name, seed):
    return json.dumps(course.module(name).draw(np.random.default_rng(seed)), allow_nan=False)


def sheet(name, seed=0):
    return course.module(name).sheet(json.loads(record(name, seed)))


@cache
def model(name, seed):
    return sheet(name, seed).design.model()


def spoilt(result):
    """NaN, in the shape of a right result."""
    return [spoilt(each) for each in result] if np.iterable(result) else np.nan


def test_twenty_first_draws_are_met_by_the_model_answers(name):
    assert len({record(name, seed) for seed in range(20)}) == 20
    for seed in range(20):
        drawn = sheet(name, seed)
        marks = [each.mark(each.solution) for each in drawn.coding]
        marks.append(drawn.design.mark(*model(name, seed)))
        assert [mark.earned for mark in marks] == [3, 3, 4], (seed, marks)


def test_a_classmates_design_does_not_earn_full_marks(name):
    pairs = [(seed, (seed + step) % 20) for seed in range(20) for step in (1, 2)]
    assert [
        (a, b) for a, b in pairs if sheet(name, a).design.mark(*model(name, b)).earned == 4
    ] == []


@pytest.mark.parametrize("filling", [0, 1, np.nan])
def test_a_trivial_design_earns_nothing(name, filling):
    values = [np.full(np.shape(value), filling) for value in model(name, 0)]
    assert sheet(name).design.mark(*values).earned == 0


def test_each_slip_is_told_from_the_others_and_a_trivial_function_earns_nothing(name):
    for problem in sheet(name).coding:
        assert len(problem.inputs) >= 4
        for slip in problem.slips:
            mark = problem.mark(slip.function)
            assert mark.earned < 3 and mark.hint == slip.hint
        for trivial in (lambda *_: 0, lambda *_: [], lambda first, *_: first):
            assert problem.mark(trivial).earned == 0
        assert problem.mark(lambda *a, f=problem.solution: spoilt(f(*a))).earned == 0


def test_the_model_notebook_runs_alone_and_its_examples_run(name):
    drawn, names = sheet(name), {}
    for cell in notebooks.handout(drawn, "s1001", solved=True).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    for problem in drawn.coding:  # Even after every later cell has run.
        assert problem.mark(names[problem.solution.__name__]).earned == 3
        alone = {problem.solution.__name__: problem.solution}
        exec(code.example(problem), alone)
        assert set(alone) == {problem.solution.__name__, "_example", "__builtins__"}
    assert drawn.design.mark(*(names[each.name] for each in drawn.design.variables)).earned == 4


def test_the_handout_is_the_same_each_time_and_gives_nothing_away(name):
    drawn = sheet(name)
    handout = notebooks.handout(drawn, "s1001")
    nbformat.validate(handout)
    assert handout == notebooks.handout(sheet(name), "s1001")
    text = " ".join(" ".join(cell.source for cell in handout.cells).split())
    secrets = [drawn.written.answer, *(criterion for _, criterion in drawn.written.rubric)]
    secrets += [code.standalone(each.solution) for each in (*drawn.coding, drawn.design)]
    secrets += [slip.hint for each in drawn.coding for slip in each.slips]
    if "seed" in (numbers := json.loads(record(name, 0))):
        secrets.append(str(numbers["seed"]))
    assert [secret for secret in secrets if " ".join(secret.split()) in text] == []
    for kind in ("design", "written"):
        assert getattr(drawn, kind).prose != getattr(sheet(name, 1), kind).prose
