"""Apps that browse the iterates of a solve, for both methods."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from labkit.core.design import Design
from labkit.core.errors import InfeasibleError
from labkit.core.spec import Spec
from labkit.core.violation import violation
from labkit.lessons.azevedo.examples import EXAMPLES, flat, to_deg, to_u, transition_deg, worked
from labkit.lessons.azevedo.views import ErrorView, RippleView, mark_peaks
from labkit.methods.azevedo import orchard_elliott, sample_phases
from labkit.methods.azevedo.iteration import Solution
from labkit.methods.azevedo.pattern import Factors, Lost, Pattern
from labkit.plots.colors import GREY, ORANGE, RED
from labkit.plots.curves import segments
from labkit.widgets.app import App, Rows
from labkit.widgets.controls import menu, slider, switch
from labkit.widgets.views import PatternView, RootView

_THETA = np.linspace(0, 180, 721)
_U = to_u(_THETA)


class _Browser(App):
    """A pattern, its ripple and its error at the iteration that a slider picks."""

    method = "sample-phases"
    opening = 3  # Far enough on to show the beam, and short of the figures that the tasks ask for.

    def __init__(self, title: str, controls: Mapping[str, Any], beside: Rows = ((),)) -> None:
        self.pattern = PatternView(height=235, top_db=8)
        self.ripple, self.errors_plot = RippleView(height=170, grow=2), ErrorView(height=170)
        controls = {"iteration": slider("Iteration", self.opening, 0, 6), **controls}
        rows = [[*beside[0], self.pattern], [self.ripple, self.errors_plot]]
        super().__init__(title, controls, rows)

    def browse(self, solution: Solution, spec: Spec) -> Pattern:
        """Draw the chosen iterate on the mask, at the gain where the last one meets it."""
        self.adjust("iteration", max=max(solution.iterations, 1))
        at = min(self.values.iteration, solution.iterations)
        pattern, last = solution.iterates[at], solution.pattern
        zero_db = 0.0
        if last.plan.reference == "peak":  # The cosecant's mask is 0 dB a little below its peak.
            zero_db = last.reference_db + violation(last.array, spec).reference_db
        self.pattern.mask(spec)
        self.curve("pattern", pattern.factors, zero_db)
        if self.method == "sample-phases":
            mark_peaks(self.pattern, pattern, zero_db)
        self.ripple.ripple(last, pattern.factors)
        self.ripple.samples(pattern)
        self.errors_plot.errors(solution.iterates, at)
        self.design = Design(pattern.array, spec, self.method, solution.reason)
        left, right = np.sort(to_deg(pattern.band_psi))
        figures = {"Largest error": f"{pattern.error_db:.3g} dB"}
        if at == solution.iterations and solution.converged:
            figures["Ripple holds"] = f"{left:.1f}° to {right:.1f}°"
            figures["Transitions"] = "{:.1f}° and {:.1f}°".format(*transition_deg(pattern))
        self.show(figures)
        if at < solution.iterations:
            self.say(f"This is iteration {at} of {solution.iterations}: move the slider on.")
        else:
            self.say(solution.reason, solution.converged)
        return pattern

    def curve(self, name: str, factors: Factors, zero_db: float, **style: Any) -> None:
        theta = np.union1d(_THETA, to_deg(factors.nulls))  # A grid alone would miss the nulls.
        level = factors.level_db(np.pi * to_u(theta)) - zero_db
        self.pattern.line(name, theta, np.maximum(level, -120), **style)


class PeaksApp(_Browser):
    """A real pattern, whose samples move to its peaks and take the wanted values."""

    def __init__(self) -> None:
        controls = {"ripple": slider("r, ripple (± dB)", 0.1, 0.05, 1.0, 0.05)}
        super().__init__("Move the samples to the peaks", controls)

    def update(self) -> None:
        ripple, example = self.values.ripple, EXAMPLES["flat top"]
        plan = example.plan.replace(ripple_db=ripple, contour=lambda u: flat(-ripple, u))
        solution = sample_phases.solve(plan, real=True, tolerance_db=0.01)
        self.browse(solution, _with_ripple(example.spec, ripple))


def _with_ripple(spec: Spec, ripple_db: float) -> Spec:
    regions = [
        r.as_dict() | ({} if r.lower is None else {"lower": -2 * ripple_db}) for r in spec.regions
    ]
    return spec.replace(regions=regions)


class IterationApp(_Browser):
    """The eight stages on the paper's examples, one pass at a time."""

    def __init__(self) -> None:
        controls = {"example": menu("Example", "flat top", list(EXAMPLES))}
        super().__init__("The sample-phase method, pass by pass", controls)

    def update(self) -> None:
        self.browse(worked(self.values.example), EXAMPLES[self.values.example].spec)


class OrchardApp(_Browser):
    """Orchard–Elliott on the same examples, with the path of each root."""

    method, opening = "orchard-elliott", 2

    def __init__(self) -> None:
        self.roots = RootView(reach=1.6, height=235)
        controls = {"example": menu("Example", "cosecant", list(EXAMPLES))}
        super().__init__("Orchard–Elliott, pass by pass", controls, [[self.roots]])

    def update(self) -> None:
        example = EXAMPLES[self.values.example]
        solution = orchard_elliott.solve(example.plan, tolerance_db=example.tolerance_db)
        roots = self.browse(solution, example.spec).roots
        paths = np.array([each.roots for each in solution.iterates[: self.values.iteration + 1]])
        start, end = paths[:-1].ravel(), paths[1:].ravel()
        self.roots.line("paths", *segments(start.real, start.imag, end.real, end.imag), GREY)
        filled, nulls = np.split(roots, [example.plan.filled])
        self.roots.points("nulls", nulls.real, nulls.imag, size=30)
        self.roots.points("filled", filled.real, filled.imag, ORANGE, size=50, legend="filled")
        other = worked(self.values.example).pattern
        ours = solution.iterates[min(self.values.iteration, solution.iterations)]
        apart = np.abs(10 ** (ours.level_db(_U) / 20) - 10 ** (other.level_db(_U) / 20)).max()
        self.show(self.figures | {"Gap to the sample method": f"within {apart:.4f}"})


class OvershootApp(_Browser):
    """Whole passes with no safeguard but, if ticked, a cap on each turn of a phase."""

    def __init__(self) -> None:
        controls = {
            "ripple": slider("r, ripple (± dB)", 0.02, 0.01, 0.2, 0.01),
            "cap": switch("Cap each turn at 0.3 rad"),
        }
        self._shown: tuple[object, ...] = ()
        super().__init__("A step too far", controls)

    def forget(self) -> None:
        self._shown = ()

    def update(self) -> None:
        ripple, example = self.values.ripple, EXAMPLES["flat top"]
        plan = example.plan.replace(ripple_db=ripple, contour=lambda u: flat(-ripple, u))
        iterates = [sample_phases.first_pattern(plan, plan.filled + 1, "fourier", None)]
        cap, wreck = sample_phases.MAX_PHASE_STEP if self.values.cap else np.inf, None
        try:
            while iterates[-1].error_db > ripple / 10 and len(iterates) < 20:
                iterates.append(sample_phases.sample_pass(iterates[-1], cap=cap))
            done = iterates[-1].error_db <= ripple / 10
            reason = f"Within a tenth of the ripple after {len(iterates) - 1} iterations."
            reason = reason if done else "Still not there after 19 iterations."
        except Lost as lost:
            done, wreck = False, lost.factors
            reason = f"In iteration {len(iterates)}, drawn in red, {lost}."
        except np.linalg.LinAlgError:
            raise InfeasibleError("The phase equations became singular.") from None
        if self._shown != (ripple, cap):
            self._shown = (ripple, cap)
            self.adjust("iteration", max=max(len(iterates) - 1, 1), value=len(iterates) - 1)
        solution = Solution(tuple(iterates), done, reason)
        self.browse(solution, _with_ripple(example.spec, ripple))
        if wreck is None:
            self.pattern.hide("wreck")
            self.ripple.hide("wreck")
            return
        psi = np.linspace(*solution.pattern.factors.bounds, 300)
        self.ripple.line("wreck", to_deg(psi), wreck.level_db(psi) + ripple, RED)
        self.curve("wreck", wreck, 0.0, color=RED, width=1.2, legend="the next iterate")
