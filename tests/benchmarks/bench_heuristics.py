"""Switch each heuristic off in turn, and run its method on the cases and on seeded random masks.

Usage: python -m tests.benchmarks.bench_heuristics [WORD ...]

Words choose heuristics by their name or their method. All of them take about half an hour.
"""

import sys
from functools import cache

from tests.support.heuristics import HEURISTICS
from tests.support.switches import switched_off
from tests.support.trials import PROBLEMS, attempt, loss


def outcomes(method):
    return {name: attempt(method, name) for name in PROBLEMS[method]}


def main(words):
    with_all_on = cache(outcomes)
    for name, (method, *switch, _) in HEURISTICS.items():
        if words and not any(word in f"{method} {name}" for word in words):
            continue
        on = with_all_on(method)
        with switched_off(*switch):
            off = outcomes(method)
        worse, better = (sum(bool(loss(a[n], b[n])) for n in on) for a, b in ((on, off), (off, on)))
        ratio = sum(o.seconds for o in off.values()) / sum(o.seconds for o in on.values())
        counts = f"{worse} of {len(on)} worse, {better} better"
        print(f"{method} without {name}: {counts}, time ×{ratio:.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])
