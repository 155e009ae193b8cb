"""A paper's numerical claims, printed beside computed, and its errata."""

from collections.abc import Sequence
from dataclasses import dataclass

from labkit.core.errors import InputError, choice
from labkit.lessons.tables import Table

_MARKS = {"reproduced": "✓ reproduced", "bettered": "★ bettered", "differs": "≠ differs"}


@dataclass(frozen=True)
class Claim:
    """What a paper prints, what labkit computes, and the verdict. "differs" needs a `note`."""

    paper: str
    claim: str
    printed: float | str
    computed: float | str
    verdict: str
    note: str = ""

    def __post_init__(self) -> None:
        if choice(self.verdict, "verdict", _MARKS) == "differs" and not self.note:
            raise InputError(f"The claim {self.claim!r} differs, and needs a note that says why.")


@dataclass(frozen=True)
class Erratum:
    """A place in a paper, what it says there (in our words), and what it should say."""

    where: str
    printed: str
    corrected: str


def compare(
    paper: str,
    claim: str,
    printed: float,
    computed: float,
    *,
    within: float = 0.0,
    better: str | None = None,
    digits: int = 2,
    note: str = "",
) -> Claim:
    """Judge a number: reproduced if `within` this of it; `better` is "lower", "higher" or None."""
    gain = {"lower": printed - computed, "higher": computed - printed, None: 0.0}[better]
    verdict = (
        "reproduced" if abs(computed - printed) <= within else "bettered" if gain > 0 else "differs"
    )
    if verdict == "differs" and not note:
        note = f"More than {within:g} from the printed value."
    shown = (
        int(computed)
        if isinstance(printed, int) and computed % 1 == 0
        else round(float(computed), digits)
    )
    return Claim(paper, claim, printed, shown, verdict, note)


def scorecard_table(claims: Sequence[Claim], title: str = "Scorecard") -> Table:
    rows = [(c.claim, c.printed, c.computed, _MARKS[c.verdict], c.note) for c in claims]
    return Table(title, ("Claim", "Printed", "Computed", "Verdict", "Note"), rows)


def errata_table(errata: Sequence[Erratum], title: str = "Errata") -> Table:
    rows = [(erratum.where, erratum.printed, erratum.corrected) for erratum in errata]
    return Table(title, ("Where", "As printed", "Corrected"), rows)
