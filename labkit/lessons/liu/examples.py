"""The paper's three examples, and any other spec, worked through at one M and Q."""

from dataclasses import dataclass
from functools import lru_cache

from labkit.core.array import Array
from labkit.core.spec import Spec
from labkit.lessons.cases import load_case, load_table
from labkit.methods.liu.design import Trial, scan
from labkit.methods.liu.power_fit import MAX_M, PowerPattern, fit_power
from labkit.methods.liu.uniform import fewest_uniform

TOLERANCE_DB = 0.5  # The pencil only approximates: the tables miss our masks by 0.14 to 1.84 dB.


@dataclass(frozen=True)
class Example:
    """A spec, with the uniform count M and the reduced count Q that the paper prints for it.

    For the cosecant it prints no M. Ours is the size of the array that it compares with.
    """

    spec: Spec
    case: str = ""
    m: int | None = None
    q: int | None = None

    @property
    def printed(self) -> Array:
        """The array of the paper's table."""
        return load_table(f"{self.case}-printed")


EXAMPLES = {
    name: Example(load_case(case), case, m, q)
    for name, case, m, q in (
        ("flat top", "liu-flat-top", 18, 12),
        ("cosecant", "liu-cosecant", 16, 13),
        ("test range", "liu-test-range", 11, 9),
    )
}


@dataclass(frozen=True)
class Worked:
    """An example's power pattern, its scan, and the try that the lesson shows."""

    pattern: PowerPattern
    trials: list[Trial]
    best: Trial


@lru_cache(maxsize=256)
def fitted(spec: Spec, m: int, margin: float = 0.0, refine: bool = True) -> PowerPattern:
    """`fit_power`, remembered: a slider comes back to the same M again and again."""
    return fit_power(spec, m, margin=margin, refine=refine)


@lru_cache(maxsize=16)
def scanned(spec: Spec, m: int, q: int | None) -> list[Trial]:
    """`scan` at one Q, or at every Q for None, remembered: several apps open on the same one."""
    return scan(fitted(spec, m), least=q, most=q)


@lru_cache(maxsize=16)
def worked(example: Example) -> Worked:
    """At the paper's Q, the closest fit. With no Q given, the fewest elements within tolerance."""
    spec = example.spec
    m = example.m or spec.array.elements or min(fewest_uniform(spec) + 1, MAX_M)
    pattern = fitted(spec, m)
    trials = scanned(spec, m, example.q) or scan(pattern, least=m)
    return Worked(pattern, trials, sparsest(within(trials) or trials))


def within(trials: list[Trial], tolerance_db: float = TOLERANCE_DB) -> list[Trial]:
    """The tries that come this near to the mask."""
    return [trial for trial in trials if trial.screened_db <= tolerance_db]


def sparsest(trials: list[Trial]) -> Trial:
    """The fewest elements, and then the closest fit: rounded, so that the first of a tie wins."""
    return min(trials, key=lambda trial: (len(trial.array), round(trial.screened_db, 4)))
