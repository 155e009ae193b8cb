"""No method may do worse than its record in `tests/results`.

If a change is worth a loss, rewrite the record: `python -m tests.benchmarks.bench_results --help`.
"""

from dataclasses import replace

import numpy as np
import pytest

import labkit as lk
from tests.support.trials import (
    PROBLEMS,
    Outcome,
    attempt,
    loss,
    problem,
    recorded,
    remarks,
    summed_violation_db,
)

# Rounding sends these searches another way on each processor. So their random masks are held by the
# total of elements, which may be this many over the record's. A paper's case is held alone.
SEARCHES = {"fewest": 4, "reweighted-l1": 3}
TESTED = [(method, name) for method in lk.METHODS for name in remarks(method)]
BY_TOTAL = [(m, name) for m, name in TESTED if m in SEARCHES and name not in lk.case_names()]
ONE_BY_ONE = [
    pytest.param(m, name, marks=[pytest.mark.slow] * (recorded(m)[name].seconds > 0.5))
    for m, name in TESTED
    if (m, name) not in BY_TOTAL
]


@pytest.mark.parametrize("method", lk.METHODS)
def test_a_method_has_a_record_and_some_of_it_is_tested(method):
    assert remarks(method) and set(recorded(method)) <= set(PROBLEMS[method])


@pytest.mark.parametrize(("method", "name"), ONE_BY_ONE)
def test_a_method_does_as_well_as_its_record(method, name):
    harm = loss(recorded(method)[name], attempt(method, name))
    assert not harm, f"{harm}, on the mask that is tested for: {remarks(method)[name]}"


@pytest.mark.slow
@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_does_as_well_as_its_record_in_total(method):
    record = {name: recorded(method)[name] for m, name in BY_TOTAL if m == method}
    found = {name: attempt(method, name) for name in record}
    assert [name for name in record if record[name].met and not found[name].met] == []
    more = {name: found[name].elements - was.elements for name, was in record.items() if was.met}
    assert sum(more.values()) <= SEARCHES[method], more


@pytest.mark.parametrize(
    "change",
    [{"met": False}, {"elements": 13}, {"violation_db": -0.4}, {"drr": 5.1}],
    ids=lambda change: next(iter(change)),
)
def test_each_kind_of_loss_is_seen_and_a_gain_is_none(change):
    good = Outcome(met=True, elements=12, violation_db=-1.0, drr=4.0, seconds=1.0)
    bad = replace(good, **change)
    assert loss(good, bad) and not loss(bad, good) and not loss(good, good)


@pytest.mark.parametrize("name", ["deep 0", "equal 1", "panel 0", "panel 1"])
def test_the_summation_sees_what_the_measure_sees(name):
    spec = problem(name)
    array = spec.array.planar_array() if spec.is_planar else lk.line_array(4)
    array = array.with_weights(np.exp(-(array.x**2 + array.y**2)))
    measured_db = lk.measure(array, spec).violation_db
    assert summed_violation_db(array, spec) == pytest.approx(measured_db, abs=0.2)
