"""The descent: find an array that meets the mask, then one with fewer elements, and so on."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step
from labkit.core.parallel import run_each
from labkit.core.types import Reals
from labkit.methods.fewest.planner import Planner
from labkit.methods.fewest.polishing import Polisher, within_limits
from labkit.methods.fewest.problem import Problem
from labkit.methods.fewest.race import Candidate, Race, run_race
from labkit.methods.fewest.terms import Supergain

MOST_ELEMENTS = 400
_SEARCH_SHARE = 0.94  # Of the time; the rest is kept for the last polish.
_QUIET_SECONDS = 0.5  # The longest silence, since a report is also the caller's chance to cancel.
_TURNS_PER_RACE = 3  # A round gains a race every so many turns: at an easy count they are wasted.
_WIDEST_ROUND = 16  # Races planned together, and so the most workers that are kept busy.

# Finding any array that meets the mask.
_GUESSES = (1.0, 1.2, 0.85, 1.45, 1.75, 0.7, 2.1, 2.6)  # First counts, as multiples of the guess.
_FIRST_RACES, _LATER_RACES = 2, 4  # For a count: few, as another count may be far easier.
_NEAR_TOP, _GROWTH = 0.8, 1.3  # While the best count is near the top of those tried, go higher.
_NEAR_LEADER = 0.7  # The share of later tries near the best count. The rest revisit the others.
_LEADER_STEP = 12  # Near is one element in so many.

# The descent. One element at a time would spend the budget on counts that are easy.
_FIRST_STRIDE = 6  # One element in so many.
_LATER_STRIDE, _MOST_LATER_STRIDE = 20, 2  # The same after an easy single step, and its limit.

# When to give up on a count.
_LEAST_STARTS, _STARTS_PER_PAIR = 100, 20  # Without a gain; times N², as the valleys multiply.
_PATIENCE = ((0.001, 8), (0.02, 3))  # Below this cost, so many times the usual patience.
_GAIN = 0.9  # A cost must fall under this share of the best to count, or creeping would never end.

# The dense test, which is slow.
_LEAST_COST = 1e-5  # A floor, or an array that only passes on the grid would block its pool.
_CLOSE = 0.001  # A cost above this is too far from the mask to be worth it.
_RETEST = 0.7  # After a test, the next at that count must have under this share of its cost.
_MEASURE_DB = 1e-3  # The polish's violation can differ from the measure's by about this.


class Spent(Exception):
    """The budget has run out. The message is "seconds" or "starts"."""


@dataclass(frozen=True, eq=False)
class Result:
    """An array within the hardware limits, and its violation."""

    vector: Reals
    array: Array
    violation_db: float
    meets: bool

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: fewer elements once the mask is met, and otherwise less violation."""
        return len(self.array) if self.meets else np.inf, self.violation_db


class Search:
    """One run. `best` is at all times the array to hand back if the run were stopped."""

    def __init__(
        self,
        problem: Problem,
        tolerance_db: float,
        progress: Progress,
        *,
        seconds: float | None,
        starts: int | None,
        seed: int,
        executor: Executor | None,
    ) -> None:
        self.problem, self.tolerance_db, self.progress = problem, tolerance_db, progress
        self.seconds, self.most_starts, self.executor = seconds, starts, executor
        self.began = self._spoke = time.monotonic()
        self.planner = Planner(problem, tolerance_db, seed)
        self.best: Result | None = None
        self.steps: dict[int, Step] = {}  # By count.
        self.starts = self.trying = 0
        self._share = _SEARCH_SHARE
        self._gained_at = 0  # The count of starts at the last gain.
        self._bars: dict[int, float] = {}  # By count, the cost that earns a dense test.

    @property
    def met(self) -> bool:
        return self.best is not None and self.best.meets

    def run(self, initial: Sequence[Array]) -> str:
        """Search, then polish. Returns why it stopped: "seconds", "starts", "hopeless" or "one"."""
        try:
            self._adopt(initial)
            stopped = self._descend() if self.met or self._first() else "hopeless"
        except Spent as spent:
            stopped = str(spent)
        self._share = 1.0
        with suppress(Spent):
            self._finish()
        return stopped

    def _adopt(self, arrays: Sequence[Array]) -> None:
        """Keep the best of the given arrays, and race copies of any that might do better."""
        given = [Candidate(self.problem.to_vector(each), 1.0, len(each)) for each in arrays]
        for candidate in given:
            if self._offer(candidate.vector):
                self.planner.met.append(candidate)
        for candidate in given:
            if not self.met or candidate.count < self.planner.met[-1].count:
                self.trying = candidate.count
                self._run([self.planner.race(candidate.count, [candidate])])

    def _first(self) -> bool:
        """Find any array that meets the mask.

        More elements are not always better, for they must keep their distance and take their
        share of the power. So counts on both sides of the guess are tried, then those near the
        best.
        """
        rng, guess = self.planner.rng, self.problem.first_count
        most = min(self.problem.capacity, MOST_ELEMENTS)
        guesses = (int(np.clip(np.ceil(factor * guess), 1, most)) for factor in _GUESSES)
        counts = list(dict.fromkeys(guesses))  # Each once, in order.
        if any(self._attempt(count, _FIRST_RACES) for count in counts):
            return True
        # Elements kept far apart must break up their grating lobes, which can take many more.
        while max(counts) < most and self.planner.leaders(most)[0].count > _NEAR_TOP * max(counts):
            counts.append(min(int(_GROWTH * max(counts)) + 1, most))
            if self._attempt(counts[-1], _FIRST_RACES):
                return True
        while self._hopeful(counts[0]):
            leader = self.planner.leaders(most)[0].count
            step = rng.integers(-1, 2) * max(1, leader // _LEADER_STEP)
            count = leader + step if rng.random() < _NEAR_LEADER else rng.choice(counts)
            if self._attempt(int(np.clip(count, 1, most)), _LATER_RACES):
                return True
        return False

    def _descend(self) -> str:
        """Take long strides while they come easily, then one element at a time."""
        stride = self.planner.met[-1].count // _FIRST_STRIDE
        while (count := self.planner.met[-1].count) > 1:
            self._gained_at = self.starts
            if stride > 1:
                if not self._attempt(max(count - stride, 1), races=1):
                    stride //= 2
            elif self._attempt(count - 1, races=1):
                stride = min(count // _LATER_STRIDE, _MOST_LATER_STRIDE)
            elif not self._attempt(count - 1, races=None, turn=1):
                return "hopeless"
        return "one"

    def _attempt(self, count: int, races: int | None, turn: int = 0) -> bool:
        """Race at one count until the mask is met: so many `races`, or while there is hope."""
        self.trying = count
        while turn < races if races else self._hopeful(count):
            # A round is planned before any of it runs, so no executor can change what follows.
            width = min(1 + turn // _TURNS_PER_RACE, _WIDEST_ROUND)
            turns = range(turn, races or turn + width)
            if self._run([self.planner.plan(count, each) for each in turns]):
                return True
            turn = turns.stop
        return False

    def _hopeful(self, count: int) -> bool:
        """Whether to go on. Patience grows with the count, and as the best miss narrows."""
        leaders = self.planner.leaders(count if self.met else MOST_ELEMENTS)
        least = leaders[0].cost if leaders else np.inf
        factor = next((factor for cost, factor in _PATIENCE if least < cost), 1)
        usual = _LEAST_STARTS + _STARTS_PER_PAIR * count**2
        return self.starts - self._gained_at < factor * usual

    def _run(self, planned: list[Race]) -> bool:
        """Run races in order, as far as the budget allows, until one gives a new smallest array."""
        left, races = (self.most_starts or np.inf) - self.starts, []
        for race in planned:
            if left > 0:
                races.append(replace(race, batch=int(min(race.batch, left))))
                left -= race.batch
        work = run_race if self.executor else partial(run_race, tick=self._tick)
        with closing(run_each(work, races, self.executor)) as results:
            for race, candidates in zip(races, results, strict=True):
                self.starts += race.batch
                found = self._consider(candidates)
                self._report()
                if found:
                    return True
                self._tick()
        if self.starts == self.most_starts:
            raise Spent("starts")
        return False

    def _consider(self, candidates: list[Candidate]) -> bool:
        """Pool a race's finishers, and test the winner if it looks close. True if it passed."""
        winner, planner = candidates[0], self.planner
        leaders = planner.leaders(self.trying if self.met else MOST_ELEMENTS)
        cost = max(winner.cost, _LEAST_COST)
        gains = not leaders or cost < _GAIN * leaders[0].cost
        if gains:
            self._gained_at = self.starts
        for candidate in candidates:
            planner.record(replace(candidate, cost=max(candidate.cost, _LEAST_COST)))
        bar = self._bars.get(winner.count, _CLOSE)
        if winner.cost < bar:
            self._bars[winner.count] = _RETEST * cost
            passed = self._test(winner.vector)
        elif gains and not self.met:  # Far off, but the best to hand back if time runs out.
            passed = self._offer(within_limits(winner.vector, self.problem.limits()))
        else:
            passed = False
        if passed:
            planner.met.append(winner)
        return passed

    def _test(self, vector: Reals) -> bool:
        """Polish a vector, and offer it if it now meets the mask, or if nothing does yet."""
        vector, worst = Polisher(self.problem, vector, self._tick).meet(vector, self.tolerance_db)
        return (worst <= self.tolerance_db + _MEASURE_DB or not self.met) and self._offer(vector)

    def _offer(self, vector: Reals) -> bool:
        """Measure a vector's array and keep it if it is the best. True if it also meets."""
        measured = self.problem.measure(vector)
        superdirective = Supergain(self.problem.limits(), 1.0).residuals(vector[None]).any()
        if superdirective or measured.broken_limits():
            return False
        array, meets = measured.array, measured.meets(self.tolerance_db)
        result = Result(vector, array, measured.violation_db or 0.0, meets)
        if self.best is not None and result.rank >= self.best.rank:
            return False
        self.best = result
        if meets:
            step = Step(self.starts, self.most_starts, f"{len(array)} elements meet the mask.")
            self.steps[len(array)] = replace(self.steps.get(len(array), step), array=array)
        return meets

    def _finish(self) -> None:
        """Spend what is left on the widest margin, or the narrowest miss."""
        if not self.met:
            for leader in self.planner.leaders(MOST_ELEMENTS)[:1]:
                self._offer(within_limits(leader.vector, self.problem.limits()))
        if self.best is not None:
            polisher = Polisher(self.problem, self.best.vector, self._tick)
            polisher.best_margin(self.best.vector, self._offer)

    def _tick(self) -> None:
        now = time.monotonic()
        if now - self._spoke > _QUIET_SECONDS:
            self._report()
        if self.seconds is not None and now - self.began > self._share * self.seconds:
            raise Spent("seconds")

    def _report(self) -> None:
        self._spoke = time.monotonic()
        elapsed = self._spoke - self.began
        used = [elapsed / (self.seconds or np.inf), self.starts / (self.most_starts or np.inf)]
        array = self.best.array if self.best else None
        so_far = f"{len(array or ())} elements meet the mask" if self.met else "Not met yet"
        details = {"trying": self.trying, "seconds": elapsed, "fraction": min(max(used), 1.0)}
        message = f"{so_far}; trying {self.trying}."
        self.progress(Step(self.starts, self.most_starts, message, array, details))
