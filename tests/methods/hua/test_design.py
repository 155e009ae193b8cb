"""Both projection methods: first what they share, then each alone."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.signal.windows import chebwin

import labkit as lk
from labkit.methods.hua import design as projection
from labkit.methods.hua import fast as fast_projection
from labkit.methods.hua.grid import AffineGrid

both = pytest.mark.parametrize("method", ["projection", "fast-projection"])


def lattice(d1=0.6, d2=0.65, angle=50, aperture=8, outline="circle"):
    return {"lattice": lk.Lattice(d1, d2, angle), "outline": outline, "aperture": aperture}


def pencil(edge=0.24, level=-30, **array):
    return lk.Spec([{"ring": [edge, 1], "upper": level}], {"u": 0, "v": 0}, lattice(**array))


def round_beam(u, v, half, level):
    boxes = [-1, u - half, -1, 1], [u + half, 1, -1, 1], [-1, 1, -1, v - half], [-1, 1, v + half, 1]
    return [{"box": box, "upper": level} for box in boxes]


def run(spec, method, **options):
    if method == "projection" and spec.is_planar:
        options.setdefault("fft_size", 128)
    return lk.synthesize(spec, method, **options)


def near(design):
    """Met by the tuned method; met at its samples, and nearly between them, by the other."""
    if design.method == "projection":
        return design.details["converged"] and design.measured.violation_db < 3
    return design.measured.meets(0.005)


STEERED = lk.Spec(round_beam(0.3, -0.2, 0.2, -28), {"u": 0.3, "v": -0.2}, lattice(0.5, 0.5, 70))
DIFFERENCE = lk.Spec(
    [
        {"box": [0.1, 0.12, -0.02, 0.02], "lower": -1.5},
        {"box": [-0.12, -0.1, -0.02, 0.02], "lower": -1.5},
        {"box": [0, 0, -1, 1], "upper": -40},
        {"ring": [0, 1], "upper": 0},
        {"ring": [0.36, 1], "upper": -25},
    ],
    array=lattice(0.5, 0.5, 90),
)
SIDES = [{"u": [-1, -0.25], "upper": -40}, {"u": [0.25, 1], "upper": -40}]
LINE = lk.Spec(SIDES, {"u": 0}, {"elements": 16})


@both
@pytest.mark.parametrize(
    "spec",
    [pencil(), STEERED, DIFFERENCE, LINE, lk.load_case("bruintjes-flat")],
    ids=["pencil", "steered", "difference", "line", "flat top"],
)
def test_every_kind_of_beam(spec, method):
    assert near(run(spec, method))


@both
def test_the_element_pattern_can_hide_a_grating_lobe(method):
    spec = pencil(0.2, -25, d1=1.05, d2=0.6, angle=90, aperture=10)
    assert "grating lobe" in run(spec, method).reason
    assert near(run(spec.replace(element=lk.CosineElement(6)), method))


@both
def test_limits_on_the_excitations_are_kept(method):
    limited = run(pencil(0.2, -25).with_array(max_drr=3), method)
    assert near(limited) and limited.measured.drr <= 3 * (1 + 1e-9)

    tapered = run(STEERED, method, control="amplitude")
    unsteered = tapered.array.steered(-0.3, 0.2).weights
    assert near(tapered) and np.abs(np.angle(unsteered)).max() < 1e-9

    notch = lk.Spec([{"u": [0.3, 0.4], "upper": -45}], {"u": 0}, {"elements": 32})
    phased = run(notch, method, control="phase")
    assert near(phased) and phased.measured.drr == pytest.approx(1)


@both
def test_an_impossible_mask_stops_early_and_says_where(method):
    design = run(pencil(0.1, -40), method)
    assert not design.measured.meets() and design.details["iterations"] < 1000
    worst = design.measured.worst
    assert np.hypot(*design.details.get("hardest", (worst.u, worst.v))) == pytest.approx(
        0.1, abs=0.05
    )
    assert "no nearer" in design.reason and "above the mask at u = " in design.reason


@both
def test_a_grating_lobe_stops_it_at_once_and_its_skirt_is_named(method):
    design = run(pencil(d1=1.25, d2=0.5, angle=90), method)
    assert design.details["iterations"] == 0 and not design.measured.meets()
    assert "grating lobe at u = -0.800, v = 0.000, 30.0 dB above" in design.reason
    assert "skirt of the grating lobe" in run(pencil(d1=0.95, d2=0.5, angle=90), method).reason


@both
def test_progress_streams_arrays_and_can_cancel(method):
    seen = []

    def stop(step):
        seen.append(step)
        if len(seen) == 2:
            raise lk.Cancelled

    with pytest.raises(lk.Cancelled):
        run(pencil(0.26, -42), method, progress=stop)
    assert seen[1].index > seen[0].index and len(seen[1].array) == 169


@both
@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (LINE.with_array(elements=None), "needs array.elements"),
        (lk.load_case("fuchs-planar-focused"), "needs array.lattice"),
        (LINE.with_array(aperture=5), "over array.aperture"),
        (pencil().with_array(min_spacing=0.55), "0.5302 wavelengths apart"),
        (pencil(d1=40, d2=40, aperture=100), "are the steps in wavelengths"),
        (LINE.replace(element=lk.DipoleElement("z")), "has a null at θ = 90"),
    ],
)
def test_an_unsuited_spec_is_refused(spec, cause, method):
    assert cause in lk.why_unsuited(spec, method)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("projection", {"fft_size": 16}, "smaller than the array"),
        ("projection", {"fft_size": 10**5}, "FFT size must be from 1 to 4096"),
        ("projection", {"operator": "perturb"}, "did you mean 'perturbed'"),
        ("projection", {"zeta": -1}, "zeta must be"),
        ("projection", {"gamma": 0}, "gamma must be"),
        ("projection", {"start": [1, 2]}, "must be 169 weights"),
        ("projection", {"start": np.arange(-84, 85)}, "null at the beam"),
        ("fast-projection", {"control": "phases"}, "did you mean 'phase'"),
        ("fast-projection", {"margin_db": -1}, "margin_db must be"),
        ("fast-projection", {"starts": 0}, "starts must be"),
    ],
)
def test_a_bad_option_is_refused(method, options, cause):
    with pytest.raises(lk.InputError, match=cause):
        run(pencil(), method, **options)


def test_the_operator_keeps_phases_and_never_passes_the_opposite_bound():
    values, lower, upper = np.array([2j, -0.1, 0, 0.7]), np.full(4, 0.5), np.ones(4)
    assert projection.project(values, lower, upper) == pytest.approx([1j, -0.5, 0.5, 0.7])
    mild, wild = (projection.project(values, lower, upper, q=q) for q in (1.5625, 100))
    assert mild == pytest.approx([0.8j, -0.625, 0.625, 0.7])
    assert wild == pytest.approx([0.5j, -1, 1, 0.7])


def test_the_published_iteration_is_that_of_a_dense_least_squares_fit():
    spec = lk.Spec(SIDES, {"u": 0}, {"elements": 15})
    u = 2 * np.fft.fftfreq(64)
    matrix = np.exp(2j * np.pi * np.outer(u, lk.line_array(15).x))
    weights = np.ones(15)
    for iteration in range(5):
        pattern = matrix @ weights / weights.sum()
        high = (np.abs(u) >= 0.25) & (np.abs(pattern) > 0.01)
        pattern[high] *= 0.01 / 10 ** (0.7 * (1 - (iteration / 10) ** 3)) / np.abs(pattern[high])
        weights = np.linalg.lstsq(matrix, pattern)[0]
    design = projection.synthesize(spec, fft_size=64, zeta=0.7, gamma=3, max_iterations=10)
    assert np.allclose(design.steps[5].array.weights, weights / np.abs(weights).max())


@pytest.mark.parametrize("spec", [pencil(), STEERED, DIFFERENCE])
def test_the_shortcuts_change_nothing(spec):
    quick, plain = (run(spec, "projection", plain=flag, max_iterations=12) for flag in (0, 1))
    assert np.allclose(quick.steps[-1].array.weights, plain.steps[-1].array.weights)
    assert np.array_equal(quick.details["unsatisfied"], plain.details["unsatisfied"])


def test_overshoot_ends_clipping_only_approaches_and_the_misprint_fails():
    spec = pencil(0.26, -42)
    perturbed, conventional, printed = (
        run(spec, "projection", operator=name, max_iterations=400, patience=None).details
        for name in projection.OPERATORS
    )
    assert perturbed["converged"] and not conventional["converged"]
    assert conventional["excess_db"][-1] < 3 < 15 < printed["excess_db"].min()


def test_a_start_that_meets_the_mask_is_returned_as_it_is():
    tuned = run(STEERED, "fast-projection")
    design = run(STEERED, "projection", start=tuned.array.weights, invisible="free")
    assert design.details["iterations"] == 0
    assert np.allclose(design.array.weights, tuned.array.weights)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "efficiency"),
    [
        ("square", 0.547),
        ("triangle", 0.545),
        ("skew", 0.545),
        ("hexagon", 0.533),
        ("sectors", 0.655),
    ],
)
def test_the_tuned_method_truly_meets_the_papers_masks(case, efficiency):
    design = run(lk.load_case(f"hua-{case}"), "fast-projection")
    assert design.measured.meets(0.0) and design.measured.taper_efficiency >= efficiency


def test_the_two_methods_agree_on_the_gain_and_the_taper():
    published, tuned = (run(pencil(0.26, -42), name) for name in ("projection", "fast-projection"))
    one, other = (d.array.weights / np.linalg.norm(d.array.weights) for d in (published, tuned))
    assert abs(np.vdot(one, other)) > 0.995
    assert tuned.measured.taper_efficiency > published.measured.taper_efficiency - 0.01


@pytest.mark.slow
def test_the_gain_is_near_that_of_a_convex_solver():
    import cvxpy as cp

    regions = [*round_beam(0.2, 0.1, 0.4, -25), {"box": [-0.7, -0.5, 0, 0.3], "upper": -40}]
    spec = lk.Spec(regions, {"u": 0.2, "v": 0.1}, lattice(0.5, 0.5, 70, aperture=3.5))
    x, y, _ = spec.array.planar_array().positions.T
    u, v = spec.samples(0.04)
    matrix = np.exp(2j * np.pi * (np.outer(u - 0.2, x) + np.outer(v - 0.1, y)))
    w = cp.Variable(len(x), complex=True)
    mask = cp.abs(matrix @ w) <= 10 ** (spec.bounds_db(u, v)[1] / 20)
    least = cp.Problem(cp.Minimize(cp.norm(w)), [cp.sum(w) == 1, mask]).solve("CLARABEL")
    best = 1 / (len(x) * least**2)
    usual, close = (run(spec, "fast-projection", margin_db=m).measured for m in (0.6, 0.05))
    assert usual.meets(0.0) and close.meets(0.0)
    assert 0.97 * best < usual.taper_efficiency < close.taper_efficiency <= best
    assert close.taper_efficiency > 0.995 * best


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize("asked", [-39.9, -43])
def test_at_the_limit_it_finds_dolphs_array(asked):
    edge = 2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(100) / 15))
    sides = [{"u": [-1, -edge], "upper": asked}, {"u": [edge, 1], "upper": asked}]
    design = run(LINE.replace(regions=sides), "fast-projection")
    assert design.measured.violation_db == pytest.approx(-40 - asked, abs=0.11)
    assert np.abs(design.array.weights) == pytest.approx(chebwin(16, 40), abs=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_steered_beams_on_random_lattices_are_met(seed):
    rng = np.random.default_rng(seed)
    (u, v), (d1, d2) = rng.uniform(-0.3, 0.3, 2), rng.uniform(0.42, 0.58, 2)
    regions = [*round_beam(u, v, 0.2, -35), {"box": [-0.8, -0.65, 0.1, 0.4], "upper": -55}]
    array = lattice(d1, d2, rng.uniform(40, 140), 10, ("circle", "square")[seed % 2])
    design = run(lk.Spec(regions, {"u": u, "v": v}, array), "fast-projection")
    # By direct summation, at directions that no grid of the method or of the measure holds.
    at = rng.uniform(-1, 1, (2, 4000))
    x, y, _ = design.array.positions.T
    field = np.exp(2j * np.pi * (np.outer([u, *at[0]], x) + np.outer([v, *at[1]], y)))
    level = lk.to_db(field @ design.array.weights)
    assert (level[1:] - level[0] - design.spec.bounds_db(*at)[1]).max() < 0.005
    assert design.measured.meets(0.0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [pencil(0.6, -100), lk.load_case("azevedo-nulls"), lk.load_case("bruintjes-ramp-y-tight")],
    ids=["100 dB down", "point nulls", "tight ramp"],
)
def test_hard_masks_are_met(spec):
    assert run(spec, "fast-projection").measured.meets()


@pytest.mark.slow
def test_an_executor_does_not_change_the_answer():
    alone = fast_projection.synthesize(DIFFERENCE)
    with ThreadPoolExecutor(2) as pool:
        shared = fast_projection.synthesize(DIFFERENCE, executor=pool)
    assert alone.details["starts"] == shared.details["starts"] > 1
    assert np.array_equal(alone.array.weights, shared.array.weights)


def test_the_default_fft_is_the_papers_on_the_papers_arrays():
    for case in ("hua-square", "hua-hexagon", "hua-sectors"):
        design = projection.synthesize(lk.load_case(case), max_iterations=1)
        assert design.details["fft_size"] == 1024
    assert tuple(AffineGrid.of(lk.load_case("hua-square")).spans) == (67, 67)
