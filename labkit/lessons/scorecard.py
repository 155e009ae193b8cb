"""A paper's claims, printed beside computed, and its errata.

Every row falls in one of three parts, and `Card` has the way to make each:

checked         the paper makes the claim, and its own method is run on its own inputs
not comparable  an input is inferred, or the measure is ours: both figures, and no verdict
beyond          one of our methods, with a verdict only if it was set the paper's own problem
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from labkit.core.design import Progress
from labkit.core.errors import InputError, choice
from labkit.lessons.stamp import stamp, stamps
from labkit.lessons.tables import Table

CHECKED, APART, BEYOND = PARTS = ("Checked", "Not comparable", "Beyond the paper")
MEANINGS = {
    CHECKED: "Claims that the paper makes, tried on its own inputs.",
    APART: "An input is inferred or the measure is ours, so these figures settle nothing.",
    BEYOND: "Our methods. They get a verdict only on the problem that the printed array solves. "
    "Where a search may end on any of several arrays, the figures are those of one that is stored.",
}
KINDS = ("misprint", "omission", "our advice")
EXTRACTED = "We read text that was extracted from the paper, so its typeset page may be right."
_MARKS = {
    CHECKED: {"reproduced": "✓ reproduced", "differs": "≠ differs"},
    BEYOND: {"bettered": "★ bettered", "reproduced": "= equalled", "differs": "≠ behind"},
}


@dataclass(frozen=True)
class Claim:
    """What a paper prints `where`, what labkit computes, and the verdict.

    A row that is not `comparable` has the verdict "differs", which is never shown. `ours` marks a
    result of one of labkit's own methods.
    """

    paper: str
    claim: str
    printed: float | str
    computed: float | str
    verdict: str
    note: str = ""
    where: str = ""
    comparable: bool = True
    ours: bool = False

    def __post_init__(self) -> None:
        allowed = _MARKS[self.part] if self.comparable else ["differs"]
        if choice(self.verdict, "verdict", allowed) == "differs" and not self.note:
            raise InputError(f"The claim {self.claim!r} differs, and needs a note that says why.")

    @property
    def part(self) -> str:
        return BEYOND if self.ours else CHECKED if self.comparable else APART

    @property
    def mark(self) -> str:
        """The verdict as people read it."""
        return _MARKS[self.part][self.verdict] if self.comparable else "not comparable"

    def as_dict(self) -> dict[str, object]:
        """The row as `labkit reproduce --json` prints it."""
        return {key: value for key, value in vars(self).items() if key != "ours"}


@dataclass(frozen=True)
class Card:
    """The maker of one paper's rows. A computed number is shown to `digits` decimals."""

    paper: str

    def checked(
        self,
        where: str,
        claim: str,
        printed: float,
        computed: float,
        note: str = "",
        *,
        within: float = 0.0,
        digits: int = 2,
    ) -> Claim:
        """A printed number, which is reproduced if ours is `within` this of it."""
        verdict = "reproduced" if abs(computed - printed) <= within else "differs"
        if within:
            note = f"{note} Taken as the same within {within:g}.".strip()
        elif verdict == "differs":
            note = note or "The two should be equal."
        return Claim(self.paper, claim, printed, _shown(computed, digits), verdict, note, where)

    def holds(self, where: str, claim: str, holds: bool, computed: str, note: str = "") -> Claim:
        """A claim that the paper makes in words."""
        verdict = "reproduced" if holds else "differs"
        note = note or ("" if holds else "It does not hold here.")
        return Claim(self.paper, claim, "yes", computed, verdict, note, where)

    def apart(
        self,
        where: str,
        claim: str,
        printed: float | str,
        computed: float | str,
        reason: str,
        *,
        digits: int = 2,
        ours: bool = False,
    ) -> Claim:
        """Two figures that cannot be compared, and the reason."""
        shown = _shown(computed, digits)
        return Claim(self.paper, claim, printed, shown, "differs", reason, where, False, ours)

    def beyond(self, where: str, claim: str, printed: float, computed: float, note: str) -> Claim:
        """Our method on the paper's own problem, where less is better."""
        shown = _shown(computed, 2)
        verdict = "reproduced" if shown == printed else "differs"
        verdict = "bettered" if float(shown) < printed else verdict
        return Claim(self.paper, claim, printed, shown, verdict, note, where, ours=True)


@dataclass(frozen=True)
class Erratum:
    """A place in a paper, what it says there (in our words), and our remark, of one of `KINDS`."""

    kind: str
    where: str
    printed: str
    corrected: str

    def __post_init__(self) -> None:
        choice(self.kind, "kind of erratum", KINDS)


@dataclass(frozen=True, repr=False)
class Scorecard(Table):
    """One table of claims, which a notebook shows part by part, over a line on its `origin`."""

    claims: Sequence[Claim] = ()
    origin: str = ""

    @classmethod
    def of(cls, claims: Sequence[Claim], title: str = "Scorecard", origin: str = "") -> "Scorecard":
        rows = [(c.claim, c.printed, c.computed, c.mark, c.note, c.where, c.part) for c in claims]
        header = ("Claim", "Printed", "Computed", "Verdict", "Note", "Where", "Part")
        return cls(title, header, rows, claims, origin)

    def as_stored(self, call: str, compute: Callable[[Progress], Table]) -> "Scorecard":
        """The same rows, which a notebook labels as stored, with a button that runs `compute`."""
        return _Stored(self.title, self.header, self.rows, self.claims, self.origin, call, compute)

    def _repr_html_(self) -> str:
        tables = (table._repr_html_() for table in self.parts().values())
        return "".join(tables) + f"<p><i>{self.origin}</i></p>"

    def parts(self) -> dict[str, Table]:
        """The table of each part that has rows."""
        tables = {}
        for part in PARTS:
            judged = part != APART
            last = ["Verdict", "Note"] if judged else ["Why not"]
            rows = [
                (c.claim, c.where, c.printed, c.computed, *[c.mark] * judged, c.note)
                for c in self.claims
                if c.part == part
            ]
            if rows:
                header = ["Claim", "Where", "Printed", "Computed", *last]
                tables[part] = Table(f"{part}. {MEANINGS[part]}", header, rows)
        return tables


@dataclass(frozen=True, repr=False)
class _Stored(Scorecard):
    call: str = ""
    compute: Any = field(default=None, compare=False)

    def _ipython_display_(self) -> None:
        from labkit.widgets.stored_view import StoredView

        def work(progress: Progress) -> str:
            return self.compute(progress)._repr_html_()

        lesson = self.call.partition(".")[0]  # Its rows are checked with the lesson's pictures.
        is_old = stamp(lesson) not in stamps(lesson).values()
        view = StoredView("scorecard", self.call, self._repr_html_(), work, is_old=is_old)
        view._ipython_display_()


def errata_table(errata: Sequence[Erratum], title: str = f"Errata. {EXTRACTED}") -> Table:
    ordered = sorted(errata, key=lambda erratum: KINDS.index(erratum.kind))
    rows = [(each.kind, each.where, each.printed, each.corrected) for each in ordered]
    return Table(title, ("Kind", "Where", "The paper", "Our remark"), rows)


def versus(value: float, limit: float) -> str:
    """A figure that hangs on rounding or on the clock, as the side of a limit that it lies on."""
    return f"{'over' if value > limit else 'under'} {limit:g}"


def _shown(value: float | str, digits: int) -> float | str:
    if isinstance(value, str):
        return value
    return round(value) if isinstance(value, int) or not digits else round(float(value), digits)
