"""A method that cannot take a spec names one that can, and a function of your own takes any."""

from functools import partial

import numpy as np
import pytest

import labkit as lk
from labkit.methods import fewest
from labkit.methods.fuchs import design as fuchs
from labkit.methods.hua import fast

PENCIL = lk.Spec([{"u": [0.2, 1], "upper": -30}], {"u": 0}, {"elements": 24})


@pytest.mark.parametrize("as_published", [False, True])
@pytest.mark.parametrize("case", ["difference-line", "ring-with-null", "thinned-line"])
def test_a_refusal_names_a_method_that_takes_the_spec(case, as_published):
    spec = lk.load_case(case)
    able = {"difference-line": ["convex", "bayliss"], "ring-with-null": ["convex"]}
    able = able.get(case, ["thinned"])
    for name, method in lk.METHODS.items():
        if method.paper or not as_published:
            refusal = lk.why_unsuited(spec, name, as_published=as_published)
            assert refusal is None if name in able else refusal.endswith(f"try {able[0]}.")


def test_what_no_method_takes_is_said_so():
    spec = lk.load_case("difference-line").with_array(fill=0.5)
    with pytest.raises(lk.InputError, match="none here takes"):
        lk.synthesize(spec, "convex")


def test_a_methods_own_function_refuses_too():
    for module in (fewest, fuchs, fast):
        with pytest.raises(lk.InputError, match="difference beam"):
            module.synthesize(lk.load_case("difference-line"))


def tapered(spec, window=np.hamming):
    return lk.line_array(window(spec.array.elements), spec.array.spacing)


def test_your_own_function_is_measured_like_any_method():
    design = lk.synthesize(PENCIL, tapered)
    assert (design.method, design.spec, design.measured.meets()) == ("tapered", PENCIL, True)
    assert design.array.weights == pytest.approx(np.hamming(24))
    for other in (
        lk.synthesize(PENCIL, tapered, window=np.ones),
        lk.synthesize(PENCIL, partial(tapered, window=np.ones)),
    ):
        assert other.method == "tapered" and not other.measured.meets()


@pytest.mark.parametrize(
    ("function", "options", "says"),
    [
        (lambda spec: np.ones(8), {}, "must return an Array, not ndarray"),
        (lambda spec: None, {}, "not NoneType"),
        (lambda spec: lk.line_array(np.zeros(4)), {}, "radiates nothing"),
        (tapered, {"as_published": True}, "no published form"),
    ],
)
def test_a_function_that_gives_no_array_is_told_so(function, options, says):
    with pytest.raises(lk.InputError, match=says):
        lk.synthesize(PENCIL, function, **options)


def test_a_miss_is_put_down_to_its_own_cause():
    close = [{"u": ends, "upper": -25} for ends in ([-1, -0.05], [0.05, 1])]
    covered = lk.Spec(close, {"u": 0, "difference": "x"}, {"elements": 8})
    assert "its two lobes lie among them" in lk.synthesize(covered, "convex").reason
    band = {"frequency": "10GHz", "band": ["9.5GHz", "10.5GHz"]}
    horizon = lk.Spec([{"azimuth": [15, 345], "upper": -30}], {"azimuth": 0}, **band)
    design = lk.synthesize(horizon, "convex", array=lk.load_table("ring-16"))
    assert not design.measured.meets() and "squints" not in design.reason
    assert "meets the mask but" in lk.synthesize(PENCIL.with_array(max_drr=2), "taylor").reason
