"""A heuristic stays only while a test shows what it buys."""

from functools import cache

import pytest

from tests.support.heuristics import HEURISTICS
from tests.support.switches import switched_off
from tests.support.trials import attempt, loss

_with_all_on = cache(attempt)


@pytest.mark.parametrize("name", HEURISTICS)
def test_switching_a_heuristic_off_does_harm(name):
    method, *switch, problem = HEURISTICS[name]
    problems = [problem] if isinstance(problem, str) else problem or []
    on = [_with_all_on(method, each) for each in problems]
    with switched_off(*switch):  # With no problem, this still holds the row to the source.
        off = [attempt(method, each) for each in problems]
    if isinstance(problem, str):
        assert loss(*on, *off)
    elif problem:
        assert all(each.met for each in on) and elements(on) < elements(off)


def elements(outcomes):
    return sum(each.elements if each.met else 1000 for each in outcomes)
