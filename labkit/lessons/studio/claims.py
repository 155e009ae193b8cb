"""The method `fewest` against the papers' element counts, as rows of the scorecard."""

from dataclasses import dataclass, replace

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import Cancelled, choice
from labkit.core.spec import Spec
from labkit.lessons.cases import load_case
from labkit.lessons.papers import PAPERS
from labkit.lessons.scorecard import Claim, compare
from labkit.methods import synthesize

TOLERANCE_DB = 0.02
_FULL_STARTS = {False: 15_000, True: 3000}  # On a line and on a plane: about the default time.


@dataclass(frozen=True)
class Contest:
    """A case, the count that its paper prints, and the starts that a short run may make."""

    case: str
    label: str
    printed: int
    starts: int
    remark: str
    buildable: bool = True

    @property
    def paper(self) -> str:
        return self.case.partition("-")[0]

    @property
    def spec(self) -> Spec:
        """The case; if `buildable`, with limits on spacing and range that its paper lacks."""
        spec = load_case(self.case)
        return spec.with_array(min_spacing=0.5, max_drr=10) if self.buildable else spec


CONTESTS = (
    Contest("liu-flat-top", "Flat top", 12, 1200, "The mask is inferred from Table 1."),
    Contest("liu-cosecant", "Cosecant", 13, 800, "The mask is inferred from Table 2."),
    Contest("liu-test-range", "Test range", 9, 300, "The paper's own array misses this mask."),
    Contest(
        "fuchs-flat-top",
        "Flat top",
        10,
        1500,
        "The mask is a stand-in, so this is not the paper's own problem.",
    ),
    Contest("fuchs-planar-focused", "Planar focused", 41, 80, "The sidelobes' edge is inferred."),
    Contest(
        "fuchs-focused-caption",
        "Focused line",
        22,
        600,
        "The mask is that of the caption of Fig. 1.",
        buildable=False,
    ),
)


def claims(
    *, paper: str | None = None, full: bool = False, progress: Progress = silent
) -> list[Claim]:
    """One row for each contest of that paper, or of all. `full` searches for as long as `synth`.

    The budgets count starts and not seconds, so the rows do not depend on the machine's speed.
    """
    papers = PAPERS if paper is None else [choice(paper, "paper", PAPERS)]
    chosen = [contest for contest in CONTESTS if contest.paper in papers]
    return [_claim(contest, _run(contest, full, progress)) for contest in chosen]


def _run(contest: Contest, full: bool, progress: Progress) -> Design:
    def report(step: Step) -> None:
        progress(replace(step, message=f"fewest on {contest.case}: {step.message}"))

    spec = contest.spec
    starts = _FULL_STARTS[spec.is_planar] if full else contest.starts
    design = synthesize(spec, "fewest", tolerance_db=TOLERANCE_DB, progress=report, starts=starts)
    if design.details["stopped"] == "cancelled":
        raise Cancelled("The scorecard was stopped.")  # A search cut short is no verdict.
    return design


def _claim(contest: Contest, design: Design) -> Claim:
    title, figures = f"{contest.label}: elements, by the method fewest", design.measured
    if not figures.meets(TOLERANCE_DB):
        return Claim(contest.paper, title, contest.printed, "not met", "differs", design.reason)
    limits = design.spec.array
    kept = f"spacing at least {limits.min_spacing:g}"
    if limits.max_drr:
        kept += f" and dynamic range at most {limits.max_drr:g}"
    note = f"Meets the mask within {TOLERANCE_DB} dB, with {kept}. {contest.remark}"
    return compare(
        contest.paper, title, contest.printed, figures.elements, better="lower", note=note
    )
