"""What every method promises: its element pattern, its margin, its proofs and its refusals."""

import re

import numpy as np
import pytest
from pytest import approx

import labkit as lk
from labkit.methods import METHODS, why_unsuited
from labkit.methods.liu.power_fit import least_violation_db, refuse_beyond

CAP = {"u": [-1, 1], "upper": 0}
PANEL = {"outline": "rectangle", "size": [8, 8]}
QUICK = {"fewest": {"starts": 20}, "reweighted-l1": {"prune": False, "starts": 1}}


def pencil(edge, level_db, *more, u=0.0, **layout):
    sides = [{"u": ends, "upper": level_db} for ends in ([-1, u - edge], [u + edge, 1])]
    return lk.Spec([*more, *sides], {"u": u}, layout)


def flat_top(half, gap, **layout):
    top = {"u": [-half, half], "lower": -1, "upper": 0}
    return pencil(half + gap, -25, top, **layout).replace(beam=None)


def level_db(array, u):
    """By direct summation, for isotropic elements."""
    return 20 * np.log10(abs(np.exp(2j * np.pi * np.outer(u, array.x)) @ array.weights))


def sidelobes_db(array, edge):
    u = np.linspace(edge, 1, 4001)
    return level_db(array, np.append(u, -u)).max() - level_db(array, [0])[0]


def dolph_db(count, edge):
    """The lowest sidelobes beyond `edge` that so many elements can have, half a wave apart."""
    return -20 * np.log10(np.cosh((count - 1) * np.arccosh(1 / np.cos(np.pi * edge / 2))))


@pytest.mark.parametrize("method", METHODS)
def test_the_array_carries_the_specs_element(method):
    panel = lk.Spec([{"ring": [0.7, 1], "upper": -12}], {"u": 0, "v": 0}, PANEL | {"size": [4, 4]})
    if method == "collapse":
        beam = {"ring": [0, 0.2], "lower": -2, "upper": 0}
        panel = lk.Spec([beam, {"ring": [0.7, 1], "upper": -12}], array=PANEL | {"size": [6, 6]})
    specs = [s.replace(element=lk.CosineElement(2)) for s in (pencil(0.4, -20, elements=8), panel)]
    if method == "thinned":
        specs = [spec.with_array(fill=0.75) for spec in specs]
    if method == "bayliss":
        specs = [spec.replace(beam={"u": 0, "difference": "x"}) for spec in specs]
    suited = [spec for spec in specs if not why_unsuited(spec, method)]
    assert suited
    for spec in suited:
        array = lk.synthesize(spec, method, **QUICK.get(method, {})).array
        factor = np.exp(2j * np.pi * 0.6 * array.x) @ array.weights
        assert lk.field(array, 0.6) == approx((1 - 0.6**2) * factor)


@pytest.mark.parametrize("method", ["convex", "fast-projection", "projection"])
@pytest.mark.parametrize("caps", [[], [CAP], [{"u": [-0.05, 0.05], "lower": -3, "upper": 0.5}]])
def test_a_bound_at_the_beam_does_not_use_up_the_margin(method, caps):
    design = lk.synthesize(pencil(0.3, -20, *caps, elements=12), method, margin_db=6)
    assert design.measured.meets() and "could not" not in design.reason
    assert sidelobes_db(design.array, 0.3) == approx(-26, abs=0.1)
    assert ("region 1" in design.reason) == bool(caps)


@pytest.mark.parametrize("method", ["convex", "fast-projection"])
@pytest.mark.parametrize("caps", [[], [CAP]])
def test_a_margin_out_of_reach_is_given_in_part_and_says_so(method, caps):
    design = lk.synthesize(pencil(0.3, -20, *caps, elements=8), method, margin_db=6)
    assert sidelobes_db(design.array, 0.3) == approx(dolph_db(8, 0.3), abs=0.2)
    assert design.details["margin_db"] == approx(-20 - sidelobes_db(design.array, 0.3), abs=0.01)
    assert "could not give the margin of 6 dB" in design.reason


@pytest.mark.parametrize("method", ["convex", "fast-projection"])
def test_a_narrow_corridor_does_not_use_up_the_margin(method):
    design = lk.synthesize(flat_top(0.2, 0.15, elements=30), method, margin_db=5)
    top, sides = (
        level_db(design.array, np.linspace(*u, 2001)) for u in ([-0.2, 0.2], [0.35, 1.65])
    )
    assert np.ptp(top) < 1.1 and sides.max() < top.min() + 1 - 25 - 4.9


@pytest.mark.parametrize("spacing", [0.04, 0.03])
def test_a_count_that_rests_on_the_cap_names_it(spacing):
    """Three superdirective elements meet this endfire mask, with an invisible lobe over the cap."""
    spec = lk.Spec([{"theta": [66, 180], "upper": -15}], {"theta": 0}, {"spacing": spacing})
    three = spec.with_array(elements=3)
    direct = lk.synthesize(three, "convex")
    assert direct.measured.meets() and not direct.details["proven"]
    for each, method in (
        (spec, "power-pattern"),
        (three, "power-pattern"),
        (three, "matrix-pencil"),
    ):
        assert "capped at 30 dB" in lk.synthesize(each, method).reason
    assert "capped" not in lk.synthesize(pencil(0.3, -20), "power-pattern").reason


def test_convex_proves_nothing_where_superdirective_weights_do_better():
    layout = {"spacing": 0.04, "elements": 2}
    spec = lk.Spec([{"theta": [66, 180], "upper": -15}], {"theta": 0}, layout)
    design = lk.synthesize(spec, "convex")
    assert least_violation_db(spec, 2) < design.measured.violation_db - 1
    assert not design.details["proven"] and "superdirective" in design.reason


@pytest.mark.slow
def test_a_long_line_has_dolph_chebyshevs_count():
    edge = np.sin(np.radians(1.1))
    assert dolph_db(120, edge) < -25 < dolph_db(119, edge) - 0.05
    design = lk.synthesize(pencil(edge, -25), "power-pattern")
    assert len(design.array) == 120 and sidelobes_db(design.array, edge) < -24.95


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "limit", "spec"),
    [
        ("power-pattern", 128, pencil(0.005, -30)),
        ("matrix-pencil", 128, flat_top(0.2, 0.004)),
        ("sample-phases", 256, pencil(0.005, -30)),
        ("convex", 256, pencil(0.006, -35, u=0.4)),
        ("fewest", 400, pencil(0.003, -30)),
        ("chebyshev", 64, pencil(0.005, -30)),
    ],
)
def test_a_mask_past_the_limit_is_sent_to_a_method_that_meets_it(method, limit, spec):
    try:
        reason = lk.synthesize(spec, method).reason
    except lk.LabkitError as error:
        reason = str(error)
    assert f" {limit} " in reason
    other, count = re.search(r"method (\S+) meets it with array.elements = (\d+)", reason).groups()
    assert lk.synthesize(spec.with_array(elements=int(count)), other).measured.meets()


def test_the_refusal_begins_where_dolph_chebyshev_ends():
    reach_db = dolph_db(40, 0.06)
    refuse_beyond(pencil(0.06, reach_db - 0.04), 40, 0.05, superdirective=False)
    with pytest.raises(lk.InfeasibleError, match="more than 40 elements"):
        refuse_beyond(pencil(0.06, reach_db - 0.5), 40, 0.05, superdirective=False)


@pytest.mark.parametrize("method", ["power-pattern", "orchard-elliott", "convex", "chebyshev"])
def test_too_many_given_elements_are_sent_to_a_method_that_takes_them(method):
    spec = pencil(0.005, -30, elements=1200)
    assert "fast-projection" in why_unsuited(spec, method)
    assert not why_unsuited(spec, "fast-projection")


@pytest.mark.parametrize("method", ["sample-phases", "orchard-elliott", "convex", "fewest"])
def test_a_reason_leaves_the_size_of_the_miss_to_the_measure(method):
    spec = pencil(0.3, -30, elements=5, aperture=2)
    design = lk.synthesize(spec, method, **QUICK.get(method, {}))
    assert not design.measured.meets() and " dB" not in design.reason
