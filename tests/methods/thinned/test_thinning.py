"""Thinning, against direct summation and against trying every choice."""

from itertools import combinations, islice, product

import numpy as np
import pytest
from pytest import approx

import labkit as lk
from labkit.methods.thinned.places import Places
from labkit.methods.thinned.swaps import Mask, best_swap, costs_of, swaps
from tests.support.trials import summed_violation_db


def line(count, fill, edge, level_db, *more, u=0.0, **layout):
    sides = [{"u": ends, "upper": level_db} for ends in ([-1, u - edge], [u + edge, 1])]
    return lk.Spec([*sides, *more], {"u": u}, {"elements": count, "fill": fill} | layout)


def disc(width, fill, edge, level_db, *more, step=0.5, angle=90, **layout):
    layout |= {"lattice": {"d1": step, "d2": step, "angle": angle}, "outline": "circle"}
    regions = [{"ring": [edge, 1], "upper": level_db}, *more]
    return lk.Spec(regions, {"u": 0, "v": 0}, layout | {"aperture": width, "fill": fill})


# A uniform array misses each of these by several dB, apart from the last.
MASKS = {
    "steered": line(120, 0.75, 0.024, -21.5, u=0.5),
    "wide spacing": line(100, 0.75, 0.02, -21, spacing=0.7),
    "element": line(120, 0.75, 0.024, -22, u=0.3).replace(element=lk.CosineElement(1)),
    "null sector": line(200, 0.77, 0.014, -22, {"u": [0.3, 0.36], "upper": -40}),
    "null": line(200, 0.77, 0.014, -21, {"u": [0.3, 0.3], "upper": -55}),
    "cap on the beam": line(100, 0.8, 0.027, -21, {"u": [-1, 1], "upper": 0}),
    "least width": line(200, 0.7, 0.02, -21, {"u": [-0.0056, 0.0056], "lower": -3}),
    "no beam": line(
        100, 0.75, 0.035, -20, {"u": [0.195, 0.205], "lower": -1, "upper": 0}, u=0.2
    ).replace(beam=None),
    "min_spacing": line(200, 0.35, 0.03, -19, spacing=0.25, min_spacing=0.5),
    "aperture": line(200, 0.6, 0.02, -21, aperture=74.5),
    "triangular": disc(10, 0.55, 0.17, -23, step=0.57, angle=60),
    "planar null": disc(10, 0.55, 0.17, -22, {"box": [0.4, 0.5, -0.1, 0.1], "upper": -35}),
    "planar min_spacing": disc(7, 0.15, 0.25, -20, step=0.25, min_spacing=0.5),
    "tight min_spacing": line(101, 0.495, 0.05, -13, spacing=0.25, min_spacing=0.5),
}


def check(design):
    """The count, the amplitudes, the places, the limits and the mask, each found afresh."""
    array, layout = design.array, design.spec.array
    every = layout.planar_array() if layout.lattice else lk.line_array(layout.elements, layout.step)
    assert len(array) == round(layout.fill * len(every)) and abs(array.weights) == approx(1)
    assert set(map(tuple, array.positions)) <= set(map(tuple, every.positions))
    gaps = np.linalg.norm(array.positions[:, None] - array.positions, axis=2) + np.eye(len(array))
    assert gaps.min() > (layout.min_spacing or layout.step / 2) - 1e-9
    assert np.ptp(array.positions, axis=0).max() <= (layout.aperture or np.inf) + 1e-9
    assert summed_violation_db(array, design.spec) < 0.06 and design.measured.meets()


@pytest.mark.parametrize("seed", range(5))
def test_the_line_of_200_places_is_met_from_any_seed(seed):
    check(lk.synthesize(lk.load_case("thinned-line"), "thinned", seed=seed))


@pytest.mark.parametrize("name", MASKS)
def test_a_mask_is_met(name):
    check(lk.synthesize(MASKS[name], "thinned"))


@pytest.mark.parametrize(("count", "fed"), [(1, 1), (2, 1), (5, 4), (8, 8), (9, 5), (12, 9)])
def test_a_tiny_line_gets_the_best_of_all_choices(count, fed):
    edge = min(2.6 / count, 0.9)
    terms = np.exp(1j * np.pi * np.outer(range(count), np.linspace(edge, 1, 2000)))
    least = min(abs(terms[list(on)].sum(axis=0)).max() for on in combinations(range(count), fed))
    design = lk.synthesize(line(count, fed / count, edge, -30), "thinned", starts=3)
    assert design.measured.violation_db - 30 == approx(20 * np.log10(least / fed), abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_swap_leaves_the_least_weighted_power(seed):
    random = np.random.default_rng(seed)
    spec = disc(3, 0.3, 0.5, -15, {"ring": [0, 0.2], "lower": -3}, angle=random.uniform(50, 130))
    places = Places(spec.with_array(min_spacing=0.55 * (seed % 2)))
    mask, fed = Mask(spec, places), places.start(random)
    drawn = random.choice(len(mask.sign), 30)
    terms = np.exp(2j * np.pi * places.xy @ mask.uv[:, drawn])
    weights = mask.sign[drawn] / 10 ** (mask.bound_db[drawn] / 10)
    near = np.linalg.norm(places.xy[:, None] - places.xy, axis=2) < 0.55 * (seed % 2)

    def power(swap):
        after = fed.copy()
        after[list(swap)] = False, True
        crowded = near[swap[1], after].sum() > 1
        return np.inf if crowded else weights @ abs(terms[after].sum(axis=0)) ** 2

    least = min(map(power, product(np.flatnonzero(fed), np.flatnonzero(~fed))))
    chosen = best_swap(places, fed, costs_of(drawn, mask, places.lags), resting=[])
    assert power(chosen) == approx(least, rel=1e-4)


def test_the_running_pattern_does_not_drift():
    spec = MASKS["element"]
    places = Places(spec)
    search = swaps(places, Mask(spec, places), np.random.default_rng(0))
    sampled_db, fed = next(islice(search, 1000, None))
    array = lk.Array(places.xy[fed]).steered(0.3)
    assert -0.01 < summed_violation_db(array, spec) - sampled_db < 0.1


def test_a_seed_gives_one_result_and_another_seed_another():
    a, b, c = (lk.synthesize(MASKS["steered"], "thinned", seed=k).array.x for k in (0, 0, 1))
    assert np.array_equal(a, b) and not np.array_equal(a, c)


def test_steps_improve_and_a_search_can_be_cancelled_or_cut_short():
    spec, seen = line(12, 0.75, 0.25, -25), []
    design = lk.synthesize(spec, "thinned", starts=2, progress=seen.append)
    levels = [step.details["violation_db"] for step in design.steps]
    assert levels == sorted(levels, reverse=True) and seen[-1].array is design.array
    assert levels[-1] == approx(design.measured.violation_db) and seen[-1].index == 2
    assert lk.synthesize(spec, "thinned", seconds=1e-9).details["starts"] == 1

    def stop(step):
        raise lk.Cancelled

    with pytest.raises(lk.Cancelled):
        lk.synthesize(spec, "thinned", progress=stop)


@pytest.mark.parametrize(
    ("spec", "advice"),
    [
        (line(20, 1, 0.12, -20), "lower array.fill"),
        (line(20, 0.3, 0.5, -25), "raise array.fill"),
        (line(20, 0.7, 0.05, -20), "main beam is too wide"),
        (line(20, 0.7, 0.2, -300), "Add places"),
        (line(20, 0.7, 0.1, -12, spacing=1.2), "grating lobe"),
        (line(20, 0.7, 0.6, -3, {"u": [-0.4, 0.4], "lower": -1}), "lower bounds"),
    ],
)
def test_a_miss_says_what_would_help(spec, advice):
    design = lk.synthesize(spec, "thinned")
    assert not design.measured.meets() and not design.measured.broken_limits()
    assert advice in design.reason


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (line(20, None, 0.2, -15), "needs array.fill"),
        (disc(60, None, 0.1, -15, step=2), "needs array.fill"),
        (line(None, 0.7, 0.2, -15), "array.elements"),
        (disc(4, 0.5, 0.4, -15).replace(array={"fill": 0.5}), "array.lattice"),
        (line(20, 0.7, 0.2, -15, min_spacing=0.6), "room for 10"),
        (line(20, 0.7, 0.2, -15, aperture=4), "only 9"),
        (disc(90, 0.5, 0.1, -15), "20000 places"),
        (line(20, 0.7, 0.2, -15).replace(coupling={"kind": "dipoles"}), "coupling"),
        (line(20, 0.7, 0.2, -15).replace(beam={"u": 0, "difference": "x"}), "difference"),
    ],
)
def test_what_cannot_be_thinned_is_named(spec, cause):
    assert cause in lk.why_unsuited(spec, "thinned")


@pytest.mark.parametrize("option", [{"starts": 0}, {"seconds": 0}, {"seed": -1}])
def test_a_bad_option_is_named(option):
    with pytest.raises(lk.InputError, match=next(iter(option))):
        lk.synthesize(MASKS["steered"], "thinned", **option)
