"""The descent: find an array that meets the mask, then one with fewer elements, and so on."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step
from labkit.core.measure import measure
from labkit.core.parallel import run_each
from labkit.core.types import Reals
from labkit.methods.free_positions.planner import Planner
from labkit.methods.free_positions.polish import MOST_UNKNOWNS, Polisher, within_limits
from labkit.methods.free_positions.problem import Problem, count_of
from labkit.methods.free_positions.race import Candidate, Race, run_race
from labkit.methods.free_positions.symmetry import FREE
from labkit.methods.free_positions.terms import Magnitude, Supergain

MOST_ELEMENTS = 400
_WIDEST_ROUND = 16  # Races planned together, and so the most workers that are kept busy.
_QUIET_SECONDS = 0.5
_CLOSE = 0.003  # A cost above this is too far from the mask to be worth the dense test.


class Spent(Exception):
    """The budget has run out. The message is "seconds" or "starts"."""


@dataclass(frozen=True, eq=False)
class Result:
    """An array within the hardware limits, and its violation."""

    vector: Reals
    array: Array
    violation_db: float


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
        self._share = 0.92  # Of the time; the rest is kept for the last polish.
        self._gained_at = 0
        self._near: dict[int, float] = {}
        self._refused: dict[int, float] = {}

    @property
    def met(self) -> bool:
        return bool(self.steps)

    def run(self, initial: Sequence[Array]) -> str:
        """Search, then polish. Returns why it stopped: "seconds", "starts", "hopeless" or "one"."""
        try:
            for array in initial:
                self._adopt(array)
            stopped = self._descend() if self.met or self._first() else "hopeless"
        except Spent as spent:
            stopped = str(spent)
        self._share = 1.0
        self._finish()
        return stopped

    def _first(self) -> bool:
        """Find any array that meets the mask. More elements are not always better, for they must
        keep their distance and their share of the power, so the counts are tried in turn."""
        problem, planner = self.problem, self.planner
        guess = problem.first_count
        factors = (1.0, 1.2, 0.85, 1.45, 1.75, 0.7, 2.1, 2.6)
        most = min(problem.capacity, MOST_ELEMENTS)
        counts = list(dict.fromkeys(int(np.clip(np.ceil(f * guess), 1, most)) for f in factors))
        for count in counts:
            if self._attempt(count, races=2 if count == counts[0] else 1):
                return True
        while self.starts - self._gained_at < self._patience(counts[0]):
            leader = planner.leaders(most)[0].count
            step = planner.rng.integers(-1, 2) * max(1, leader // 12)
            count = leader + step if planner.rng.random() < 0.7 else planner.rng.choice(counts)
            if self._attempt(int(np.clip(count, 1, most)), races=4):
                return True
        return False

    def _descend(self) -> str:
        """Take long strides while they come easily, then one element at a time."""
        stride = self.planner.met[-1].count // 8
        while (count := self.planner.met[-1].count) > 1:
            if stride > 1:
                if not self._attempt(max(count - stride, 1), races=2):
                    stride //= 2
            elif not self._attempt(count - 1, races=None):
                return "hopeless"
        return "one"

    def _attempt(self, count: int, races: int | None) -> bool:
        """Race at one count until the mask is met, for so many `races` or while there is hope."""
        self.trying, turn, found = count, 0, len(self.steps)
        if races is None:
            self._gained_at = self.starts
        while turn != races and (races or self.starts - self._gained_at < self._patience(count)):
            # A round is planned before any of it runs, so no executor can change what follows.
            width = races or min(2 + turn // 4, _WIDEST_ROUND)
            planned = list(self._affordable(count, range(turn, turn + width)))
            work = run_race if self.executor else partial(run_race, tick=self._tick)
            with closing(run_each(work, planned, self.executor)) as results:
                for race, candidates in zip(planned, results, strict=True):
                    self.starts += race.batch
                    self._consider(candidates)
                    self._report()
                    if len(self.steps) > found:
                        return True
                    self._tick()
            turn += width
        return False

    def _affordable(self, count: int, turns: range) -> Iterator[Race]:
        left = np.inf if self.most_starts is None else self.most_starts - self.starts
        if left <= 0:
            raise Spent("starts")
        for turn in turns:
            if left > 0:
                race = self.planner.plan(count, turn)
                yield replace(race, batch=int(min(race.batch, left)))
                left -= race.batch

    def _patience(self, count: int) -> float:
        """How many starts may pass with no gain: more for more elements, or after a near miss."""
        near = min((db for n, db in self._near.items() if n <= count), default=np.inf)
        return (100 + 20 * count**2) * (4 if near < self.tolerance_db + 1 else 1)

    def _consider(self, candidates: list[Candidate]) -> None:
        """Pool a race's finishers, and give its winner the dense test if it looks close."""
        winner, planner = candidates[0], self.planner
        leaders = planner.leaders(self.trying if self.met else MOST_ELEMENTS)
        gains = not leaders or winner.cost < 0.9 * leaders[0].cost
        if gains:
            self._gained_at = self.starts
        if gains or winner.cost < self._refused.get(winner.count, _CLOSE):
            rough = self._rough_db(winner.vector)
            self._near[winner.count] = min(rough, self._near.get(winner.count, np.inf))
            if rough < self.tolerance_db + 0.4 or winner.cost < 1e-3:
                candidates = [self._test(winner), *candidates[1:]]
            elif not self.met:
                self._offer(within_limits(winner.vector, self.problem.limits()))
        for candidate in candidates:
            planner.record(candidate)

    def _test(self, candidate: Candidate) -> Candidate:
        """Settle a candidate. If it fails, its cost is raised so that it cannot block its pool."""
        polisher = Polisher(self.problem, candidate.vector, self._tick)
        vector, worst = polisher.settle(candidate.vector, self.tolerance_db)
        if 0 < worst - self.tolerance_db < 0.15 and len(vector) <= MOST_UNKNOWNS:
            vector, worst = polisher.minimax(vector, rounds=3)
        if (worst <= self.tolerance_db + 1e-4 or not self.met) and self._offer(vector):
            self.planner.met.append(candidate)
            return candidate
        cost = max(candidate.cost, 1e-5)
        self._refused[candidate.count] = min(0.8 * cost, self._refused.get(candidate.count, _CLOSE))
        return replace(candidate, cost=cost)

    def _rough_db(self, vector: Reals) -> float:
        return Polisher(self.problem, vector, self._tick).violation_db(vector)

    def _adopt(self, array: Array) -> None:
        vector = self.problem.to_vector(array)
        self.planner.record(self._test(Candidate(vector, 1.0, len(array), FREE)))

    def _offer(self, vector: Reals) -> bool:
        """Measure a vector's array, and keep it if it is the best. True if it meets the spec."""
        problem = self.problem
        array = problem.to_array(vector).normalized()
        measured, supergain = measure(array, problem.spec), Supergain(problem.limits(), 1.0)
        if measured.misses(1e9) or supergain.residuals(vector[None]).any():
            return False
        result = Result(vector, array, float(measured.violation_db or 0.0))
        if self.best is None or self._rank(result) < self._rank(self.best):
            self.best = result
            if measured.meets(self.tolerance_db):
                message = f"{len(array)} elements meet the mask."
                step = Step(self.starts, self.most_starts, message, array)
                self.steps[len(array)] = replace(self.steps.get(len(array), step), array=array)
        return measured.meets(self.tolerance_db) and self.best is result

    def _rank(self, result: Result) -> tuple[float, float]:
        meets = result.violation_db <= self.tolerance_db + 1e-9
        return len(result.array) if meets else np.inf, result.violation_db

    def _finish(self) -> None:
        """Spend what is left on the widest margin, or the narrowest miss."""
        if self.best is None:
            return
        try:
            polisher = Polisher(self.problem, self.best.vector, self._tick)
            self._offer(polisher.best_margin(self.best.vector)[0])
        except Spent:
            pass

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
