"""The method `fewest` against a printed count of elements, as a row of the scorecard."""

from dataclasses import dataclass, replace
from pathlib import Path

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import Cancelled
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.files import read_array, write_array
from labkit.files.atomic import make_folder
from labkit.lessons.cases import load_case, load_table
from labkit.lessons.scorecard import Card, Claim
from labkit.methods import synthesize

TOLERANCE_DB = 0.02
_KEPT = Path(__file__).with_name("found")
_FULL_STARTS = {"line": 15_000, "plane": 3000}  # Each takes about the default time.


@dataclass(frozen=True)
class Contest:
    """A case, the count that is printed `where`, and the starts that a short run may make.

    A case that is not `comparable` is not the printed array's own problem. It also gets limits on
    spacing and dynamic range, so that its count is not bought with an array that nobody would
    build. `table` names the printed array, if the paper gives it.
    """

    case: str
    label: str
    where: str
    printed: int
    starts: int
    remark: str
    table: str = ""
    comparable: bool = True

    @property
    def spec(self) -> Spec:
        spec = load_case(self.case)
        return spec if self.comparable else spec.with_array(min_spacing=0.5, max_drr=10)

    def run(self, full: bool, progress: Progress) -> Design:
        """The budget counts starts and not seconds, so the machine's speed does not matter."""

        def report(step: Step) -> None:
            progress(replace(step, message=f"fewest on {self.case}: {step.message}"))

        spec = self.spec
        starts = _FULL_STARTS[spec.kind] if full else self.starts
        found = synthesize(
            spec, "fewest", tolerance_db=TOLERANCE_DB, progress=report, starts=starts
        )
        if found.details["stopped"] == "cancelled":
            raise Cancelled("The scorecard was stopped.")  # A search cut short is no verdict.
        return found

    def keep(self) -> None:
        """Search, and store the array that is found, unless the stored one is as good."""
        found = self.run(False, silent).array
        if self._kept(found) is found:
            make_folder(_KEPT)
            write_array(_KEPT / f"{self.case}.csv", found)

    def _kept(self, found: Array) -> Array:
        """The array that an earlier search stored, if it meets the spec with as many elements.

        Many arrays tie at the fewest elements, and rounding decides which a search ends on. So a
        row's count is the new search's, and its hardware figures are the stored array's.
        """
        path = _KEPT / f"{self.case}.csv"
        kept = read_array(path, units="wavelengths") if path.exists() else found
        same = len(kept) == len(found) and measure(kept, self.spec).meets(TOLERANCE_DB)
        return kept if same else found

    def claim(self, full: bool, progress: Progress) -> Claim:
        design, card = self.run(full, progress), Card(self.case.partition("-")[0])
        row = self.where, f"{self.label}: elements, by fewest", self.printed
        if not design.measured.meets(TOLERANCE_DB):
            missed = card.apart(*row, "not met", design.reason, ours=True)
            return replace(missed, comparable=self.comparable)
        printed = load_table(self.table) if self.table else None
        note = f"{self.remark} {hardware(self._kept(design.array), printed)}"
        if len(design.array) < self.printed and not design.spec.is_planar:
            note += f" {equal_spacing(design.spec, TOLERANCE_DB, progress)}"
        if self.comparable:
            return card.beyond(*row, len(design.array), note)
        return card.apart(*row, len(design.array), note, ours=True)


def hardware(ours: Array, printed: Array | None) -> str:
    """What a count of elements hides, for our array and for the printed one."""

    def figures(array: Array) -> str:
        m = measure(array)
        return (
            f"aperture {m.aperture:.2f} λ, closest pair {m.min_spacing:.2f} λ, "
            f"dynamic range {m.drr:.{2 * (m.drr < 20)}f}, directivity {m.directivity_dbi:.1f} dBi."
        )

    return (f"Printed: {figures(printed)} " if printed else "") + f"Ours: {figures(ours)}"


def equal_spacing(spec: Spec, tolerance_db: float, progress: Progress) -> str:
    """The baseline of a saving: what equally spaced elements do at their best spacing."""
    best = spec.with_array(spacing="best")
    design = synthesize(best, "power-pattern", tolerance_db=tolerance_db, progress=progress)
    figures = design.measured
    if (figures.violation_db or 0) > tolerance_db:
        return "No equally spaced line in that aperture meets the mask."
    return (
        f"Equal spacing needs {figures.elements}, {design.details['spacing']:.2f} λ apart, with a "
        f"dynamic range of {figures.drr:.1f}."
    )
