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
    on = problem and _with_all_on(method, problem)
    with switched_off(*switch):  # With no problem, this still holds the row to the source.
        assert not problem or loss(on, attempt(method, problem))
