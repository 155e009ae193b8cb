"""The Hua lesson's tagged cells, run alone, and the rules that it gives for their inputs."""

import numpy as np
import pytest

import labkit as lk
from labkit.methods.hua import paper
from labkit.methods.hua.grid import AffineGrid
from tests.support.alone import summed_db
from tests.support.notebooks import Lesson

pytestmark = pytest.mark.slow

LESSON = Lesson("05-hua")
(RUN,) = (c.source for c in LESSON.cells if "whole-method-run" in c.metadata.get("tags", ()))


def disc(centre, inner, outer):
    """Visible directions in a ring, with its edges."""
    points = np.outer(np.linspace(inner, outer, 200), np.exp(2j * np.pi * np.arange(500) / 500))
    points = points.ravel() + complex(*centre)
    return points[np.abs(points) <= 1].real, points[np.abs(points) <= 1].imag


def assert_met(positions, weights, beam, edge, sidelobe_db, quiet, quiet_db):
    peak = summed_db(positions, weights, *np.reshape(beam, (2, 1)))[0]
    box = np.mgrid[quiet[0] : quiet[1] : 80j, quiet[2] : quiet[3] : 80j].reshape(2, -1)
    assert summed_db(positions, weights, *disc(beam, edge, 1.6)).max() - peak < sidelobe_db + 0.1
    assert summed_db(positions, weights, *box).max() - peak < quiet_db + 0.1


def test_the_lessons_own_mask(tmp_path):
    assert_met(*LESSON.run_alone(tmp_path), (0.3, 0.2), 0.2, -30, (-0.5, -0.25, -0.1, 0.2), -45)


@pytest.mark.parametrize(
    "numbers",
    [
        ((-0.45, 0.1), 0.25, -38, (0.2, 0.5, -0.5, -0.3), -50),
        ((0.0, -0.15), 0.13, -24, (-0.1, 0.2, 0.6, 0.8), -40),
    ],
)
def test_other_numbers_in_the_same_cell(tmp_path, numbers):
    first = f"beam, edge, sidelobe_db, quiet, quiet_db = {numbers}\n"
    assert_met(*LESSON.run_alone(tmp_path, first + RUN.split("\n", 2)[2]), *numbers)


def test_a_steered_flat_top_by_the_lessons_rules(tmp_path):
    run = """
        def mask(u, v):
            radius = np.hypot(u - 0.1, v)
            upper_db = np.where(radius < 0.5, 0, -28)
            return np.where(radius <= 0.25, 10 ** (-1 / 20), 0), 10 ** (upper_db / 20)

        basis = lattice_basis(1 / 1.6, 1 / 1.6, 90)
        positions = circular_aperture(basis, 1.5 * np.arccosh(10 ** (28 / 20)) / (np.pi * 0.25))
        weights, _ = design(positions, basis, mask, (0.1, 0))
    """
    found = LESSON.run_alone(tmp_path, run)
    top = summed_db(*found, *disc((0.1, 0), 0, 0.25))
    assert top.min() > -1.1 and top.max() < 0.1
    assert summed_db(*found, *disc((0.1, 0), 0.5, 1.1)).max() < -27.9


def test_what_hides_between_the_samples():
    hidden = (-40 * np.log10(np.cos(np.pi / (2 * s))) for s in (2, 4, 8, 16))
    LESSON.says(" | ".join(f"{db:.2f}" for db in hidden))
    names = ("square", "triangle", "skew", "hexagon", "sectors")
    per_lobe = [1024 / AffineGrid.of(lk.load_case(f"hua-{name}")).spans.max() for name in names]
    LESSON.says(f"{min(per_lobe):.0f} to {max(per_lobe):.0f} samples to a lobe")


def test_a_deep_sector_is_reached_sooner_by_asking_for_more():
    def mask(null_db):
        def bounds(u, v):
            level = np.where(np.hypot(u, v) >= 0.2, -30, np.inf)
            level[(np.abs(u - 0.5) <= 0.1) & (np.abs(v - 0.2) <= 0.1)] = null_db
            return 0 * u, 10 ** (level / 20)

        return bounds

    basis = paper.lattice_basis(0.74, 0.74, 60)
    positions = paper.circular_aperture(basis, 9.9)
    runs = (paper.design(positions, basis, mask(db), most=2000)[0] for db in (-60, -63))
    plain, deeper = (paper.worst_miss(positions, weights, mask(-60))[0] for weights in runs)
    assert deeper < 0.1 < plain


@pytest.mark.parametrize(
    ("level", "box", "factor", "met"),
    [(-20, -35, 1.5, True), (-40, -55, 1.5, True), (-50, -50, 1.5, False), (-50, -50, 1.65, True)],
)
def test_how_far_the_rule_for_the_diameter_reaches(level, box, factor, met):
    cell = RUN.replace("0.2, -30", f"0.25, {level}").replace(", -45", f", {box}")
    cell = cell.replace("1.5 *", f"{factor} *").replace("mask, beam)", "mask, beam, most=1500)")
    names = dict(vars(paper))
    exec(cell, names)
    assert (names["miss"] < 0) == met
