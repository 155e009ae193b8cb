import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import labkit
from labkit import Array, Cancelled, CosineElement, InfeasibleError, InputError, Spec, load_case
from labkit.methods.fuchs import design as reweighted_l1
from labkit.methods.fuchs import fast
from labkit.methods.fuchs.design import candidate_grid, reweight
from labkit.methods.fuchs.passes import constraints, is_symmetric, with_cvxpy
from labkit.methods.tools import cone_solver
from labkit.methods.tools.target import Target


def pencil_beam(edge, level, u0=0.0, reach=1.0, **layout):
    regions = [
        {"u": [-reach, u0 - edge], "upper": level},
        {"u": [u0 + edge, reach], "upper": level},
    ]
    return Spec(regions, beam={"u": u0}, array=layout)


def planar_beam(edge, level, **layout):
    return Spec([{"ring": [edge, 1], "upper": level}], beam={"u": 0, "v": 0}, array=layout)


def flat_top(**layout):
    regions = [
        {"theta": [0, 180], "upper": 0},
        {"theta": [75, 105], "lower": -1},
        {"theta": [0, 62], "upper": -20},
        {"theta": [118, 180], "upper": -20},
    ]
    return Spec(regions, array=layout)


def synthesize(spec, **options):
    return labkit.synthesize(spec, "reweighted-l1", **options)


def test_the_focused_example_has_22_elements_by_direct_summation():
    array = synthesize(load_case("fuchs-focused")).array
    u = np.linspace(0.125, 2, 20001)
    for side, level in ((-1, -21.3), (1, -30.3)):
        field = np.exp(2j * np.pi * np.outer(side * u, array.x)) @ array.weights
        assert 20 * np.log10(np.abs(field).max() / abs(array.weights.sum())) <= level
    assert len(array) <= 22
    assert array.aperture <= 9.66 + 1e-9


def test_the_passes_stop_when_the_count_repeats_three_times():
    seen = []
    design = reweight(load_case("fuchs-focused"), progress=seen.append)
    counts = [step.details["active"] for step in design.steps]
    assert counts[0] > 22
    assert counts[1:] == [22, 22, 22]
    assert seen == list(design.steps)
    assert len(design.steps[0].array) == 967
    assert (design.array.x + 4.83) * 100 == pytest.approx(np.round((design.array.x + 4.83) * 100))


@pytest.mark.parametrize(("case", "most"), [("fuchs-flat-top", 10), ("fuchs-cosecant", 13)])
def test_the_shaped_examples_need_no_more_than_the_paper_from_the_spec_alone(case, most):
    design = synthesize(load_case(case), starts=2)
    assert len(design.array) <= most
    assert design.measured.meets()


def test_a_desired_field_is_matched_within_the_accuracy():
    desired = labkit.load_table("fuchs-flat-top-desired")
    array = reweight(load_case("fuchs-flat-top"), desired=desired, accuracy=0.02).array
    u = np.cos(np.radians(np.linspace(80, 100, 2001)))
    assert np.abs(labkit.field(array, u) - labkit.field(desired, u)).max() <= 0.02 * 1.005
    assert len(array) <= 10


@pytest.mark.parametrize("seed", range(6))
def test_one_tuned_pass_agrees_with_cvxpy(seed):
    random = np.random.default_rng(seed)
    spec = [
        pencil_beam(0.3, -22, random.uniform(-0.4, 0.4), aperture=4),
        flat_top(aperture=5),
        planar_beam(0.6, -15, aperture=1.5),
    ][seed % 3]
    grid = candidate_grid(spec, step=0.25 if spec.is_planar else 0.05)
    target = Target(spec, grid.aperture)
    rules = constraints(grid, target, target.directions(4))
    alpha = random.uniform(1, 3, len(grid))
    if seed >= 3:  # Few cheap candidates, so the tuned route must find the others that it needs.
        alpha[random.random(len(grid)) < 0.8] = 3
    (status, tuned), (_, plain) = (solve(rules, alpha) for solve in (fast.weighted_l1, with_cvxpy))
    assert status == "optimal"
    assert alpha @ np.abs(tuned) == pytest.approx(alpha @ np.abs(plain), rel=1e-4)


def test_real_weights_on_half_the_directions_reach_the_same_optimum():
    spec = planar_beam(0.5, -18, aperture=2)
    grid, target = candidate_grid(spec), Target(spec, 2)
    alpha = np.random.default_rng(0).uniform(1, 3, len(grid))
    _, real = fast.weighted_l1(constraints(grid, target, target.directions(4), real=True), alpha)
    _, full = fast.weighted_l1(constraints(grid, target, target.directions(4)), alpha)
    assert is_symmetric(target, grid)
    assert not is_symmetric(Target(spec.replace(beam={"u": 0.1, "v": 0}), 2), grid)
    assert alpha @ np.abs(real) == pytest.approx(alpha @ np.abs(full), rel=1e-4)


def test_both_routes_end_in_the_same_array():
    regions = [{"u": [-2, -0.3], "upper": -18}, {"u": [0.3, 2], "upper": -28}]
    spec = Spec(regions, beam={"u": 0}, array={"aperture": 3.8})
    tuned, plain = (reweight(spec, step=0.1, solver=name).array for name in ("fast", "cvxpy"))
    assert tuned.x == pytest.approx(plain.x, abs=1e-3)
    assert tuned.weights == pytest.approx(plain.weights, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_steered_beams_are_met_with_no_more_than_chebyshevs_count(seed):
    random = np.random.default_rng(seed)
    edge, level, u0 = random.uniform([0.15, -35, -0.6], [0.3, -15, 0.6])
    design = synthesize(pencil_beam(edge, level, u0))
    chebyshev = 1 + np.arccosh(10 ** (-level / 20)) / np.arccosh(1 / np.cos(np.pi * edge / 2))
    assert design.measured.meets()
    assert len(design.array) <= np.ceil(chebyshev)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        pencil_beam(0.2, -22, 0.3, aperture=8, min_spacing=0.7),
        pencil_beam(0.2, -25, aperture=9, max_drr=2),
        pencil_beam(0.25, -15, aperture=5, max_drr=1),
        pencil_beam(0.2, -22, 0.5).replace(element=CosineElement(1)),
        pencil_beam(0.3, -20, aperture=500),
        flat_top(max_drr=4, min_spacing=0.5),
        flat_top().replace(beam={"theta": 90}),
        planar_beam(0.5, -16, aperture=2.5, min_spacing=0.6, max_drr=2),
        planar_beam(
            0.5, -16, lattice={"d1": 0.5, "d2": 0.5, "angle": 60}, outline="hexagon", rings=3
        ),
    ],
)
def test_limits_and_elements_are_honoured(spec):
    assert synthesize(spec, starts=1, swaps=25).measured.misses() == []


def test_a_mask_that_one_element_meets_gets_one():
    assert len(synthesize(Spec([{"u": [0.5, 1], "upper": 1}], beam={"u": 0})).array) == 1


def test_each_candidate_keeps_its_own_pattern():
    turn = np.linspace(-0.6, 0.6, 61)

    def facing(angle):
        return lambda u, v, w: np.maximum(u * np.sin(angle) + w * np.cos(angle), 0)

    places = 5 * np.column_stack([np.sin(turn), 0 * turn, np.cos(turn)])
    arc = Array(places, element=[facing(angle) for angle in turn])
    spec = pencil_beam(0.25, -20)
    for design in (reweight(spec, candidates=arc), synthesize(spec, candidates=arc, swaps=25)):
        array, u = design.array, np.append(np.linspace(0.25, 1, 500), 0)
        angle, w = np.arctan2(array.x, array.z), np.sqrt(1 - u**2)[:, None]
        gain = np.maximum(u[:, None] * np.sin(angle) + w * np.cos(angle), 0)
        field = gain * np.exp(2j * np.pi * (u[:, None] * array.x + w * array.z)) @ array.weights
        assert np.abs(field[:-1]).max() <= abs(field[-1]) * 10 ** (-19.95 / 20)
        assert len(array) < 16


@pytest.mark.slow
def test_trading_elements_beats_the_passes_on_a_plane():
    spec = planar_beam(0.3, -17, aperture=3.5)
    before, after = synthesize(spec, prune=False), synthesize(spec, swaps=75)
    assert before.measured.meets()
    assert after.measured.meets()
    assert len(after.array) < len(before.array)
    assert after.array.positions * 4 == pytest.approx(np.round(after.array.positions * 4))


def test_an_executor_changes_nothing():
    with ThreadPoolExecutor(2) as pool:
        pooled = synthesize(flat_top(), starts=2, executor=pool)
    assert pooled.array.weights == pytest.approx(synthesize(flat_top(), starts=2).array.weights)


def test_progress_can_cancel():
    def stop(step):
        raise Cancelled("Stopped.")

    with pytest.raises(Cancelled):
        synthesize(load_case("fuchs-focused"), progress=stop)


def test_the_fast_path_does_not_load_cvxpy():
    code = (
        "import sys, labkit; labkit.synthesize(labkit.load_case('fuchs-focused'), 'reweighted-l1');"
        "sys.exit('cvxpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.slow
def test_an_aperture_too_small_gets_a_sentence():
    spec = load_case("fuchs-focused").with_array(aperture=6)
    with pytest.raises(InfeasibleError, match="widen the aperture"):
        reweight(spec)
    design = synthesize(spec)
    assert not design.measured.meets()
    assert "wider aperture" in design.reason


def test_a_superdirective_answer_says_so():
    assert "superdirective" in reweight(load_case("fuchs-focused").with_array(aperture=9)).reason


@pytest.mark.parametrize("status", ["stalled", "optimal"])
def test_an_inaccurate_solve_is_never_returned(monkeypatch, status):
    def careless(constraints, alpha):
        return status, np.full(len(alpha), 1 / len(alpha), complex)

    monkeypatch.setitem(reweighted_l1._SOLVERS, "fast", careless)
    with pytest.raises(InfeasibleError, match="could not reach an accurate answer"):
        reweight(load_case("fuchs-focused"))


def test_cvxpy_takes_over_when_the_small_solver_stalls(monkeypatch):
    spec = pencil_beam(0.4, -20, 0.2, aperture=3)
    grid, target = candidate_grid(spec, step=0.1), Target(spec, 3)
    alpha = 1 + grid.x**2
    _, expected = fast.weighted_l1(constraints(grid, target, target.directions(4)), alpha)
    monkeypatch.setattr(cone_solver, "_MAX_STEPS", 1)
    status, weights = fast.weighted_l1(constraints(grid, target, target.directions(4)), alpha)
    assert status == "optimal"
    assert weights == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("fuchs-focused", {"step": 1e-7}, "GB of memory"),
        ("fuchs-focused", {"step": 1e-300}, "GB of memory"),
        ("fuchs-planar-focused", {"step": 0.01}, "GB of memory"),
        ("fuchs-planar-focused", {"step": 0.1, "solver": "cvxpy"}, "GB of memory"),
        ("hua-square", {}, "GB of memory"),
        ("azevedo-flat-top", {}, "needs array.aperture"),
        ("fuchs-focused", {"step": 0}, "greater than 0"),
        ("fuchs-focused", {"floor": 0}, "The floor"),
        ("fuchs-focused", {"accuracy": float("nan")}, "The accuracy"),
        ("fuchs-focused", {"solver": "fsat"}, "did you mean 'fast'"),
        ("fuchs-focused", {"candidates": [0, 1]}, "must be an Array"),
        ("fuchs-focused", {"candidates": Array([0, 20])}, "over the spec's aperture"),
        ("fuchs-focused", {"candidates": Array([0, 1]), "step": 1}, "not both"),
        ("fuchs-focused", {"desired": Array([0, 1])}, "lower bound"),
        ("fuchs-flat-top", {"desired": [1, 2]}, "Expected an Array"),
    ],
)
def test_bad_input_is_named(case, options, words):
    with pytest.raises(InputError, match=words):
        reweight(load_case(case), **options)


def test_masks_that_cannot_be_followed_are_refused():
    assert "accurate over 140 dB" in labkit.why_unsuited(pencil_beam(0.3, -150), "reweighted-l1")
    endfire = Spec([{"u": [-1, 0.5], "upper": -10}], beam={"u": 1}, element=CosineElement(1))
    assert "element pattern has a null" in labkit.why_unsuited(endfire, "reweighted-l1")


def test_a_desired_field_that_silence_matches_is_refused():
    with pytest.raises(InfeasibleError, match="silence"):
        reweight(load_case("fuchs-flat-top"), desired=Array([0], [1e-3]), step=0.1)


@pytest.mark.parametrize(
    "spec",
    [
        Spec([{"theta": [50, 180], "upper": -20}], beam={"theta": 0}),
        Spec([{"theta": [0, 110], "upper": -20}, {"theta": [150, 180], "lower": -2, "upper": 0}]),
    ],
    ids=["focused", "shaped"],
)
def test_an_end_fire_beam(spec):
    design = labkit.synthesize(spec, "reweighted-l1")
    assert design.measured.meets() and len(design.array) <= 8


def test_a_wide_line_reports_from_the_start_and_fits_no_long_power_pattern():
    sides = [{"u": [-1, -0.116], "upper": -30}, {"u": [0.116, 1], "upper": -30}]
    spec = Spec([{"u": [-0.1, 0.1], "lower": -1, "upper": 0}, *sides], array={"aperture": 100})
    messages = []

    def watch(step):
        messages.append(step.message)
        if "aperture" in step.message:
            raise Cancelled

    with pytest.raises(Cancelled):
        synthesize(spec, progress=watch)
    assert "power pattern of 64" in messages[-2]
