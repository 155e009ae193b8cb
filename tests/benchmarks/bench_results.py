"""Rerun methods on all their masks, and say what is better, worse and slower than the record.

To learn what a heuristic buys, edit it out and run this. The record's seconds come from another
computer, so before you compare times, run it once with --write on the code as it was. Rounding
alone can move a search by an element on a few masks, so judge such a method by the balance.
"""

import argparse

from tests.support.trials import PROBLEMS, attempt, loss, recorded, write_record

SLOWER_RATIO, SLOWER_SECONDS = 1.5, 0.2  # One mask's time must grow by both to be worth a line.


def changes(was, now):
    if harm := loss(was, now):
        yield f"worse: {harm}"
    if harm := loss(now, was):
        yield f"better: the record has {harm}"
    if now.seconds > max(SLOWER_RATIO * was.seconds, was.seconds + SLOWER_SECONDS):
        yield f"slower: {now.seconds:.1f} s for {was.seconds:.1f} s"


def rerun(method, write):
    record, outcomes = recorded(method), {}
    attempt(method, PROBLEMS[method][0])  # So that no mask is charged for the imports.
    for name in PROBLEMS[method]:
        outcomes[name] = attempt(method, name)
        for change in changes(record[name], outcomes[name]) if name in record else ["new"]:
            print(f"  {method} on {name} is {change}", flush=True)
    pairs = [(record[name], now) for name, now in outcomes.items() if name in record]
    worse = sum(bool(loss(was, now)) for was, now in pairs)
    better = sum(bool(loss(now, was)) for was, now in pairs)
    before, after = sum(was.seconds for was, _ in pairs), sum(now.seconds for _, now in pairs)
    print(
        f"{method}: {worse} of {len(pairs)} masks worse, {better} better, "
        f"in {after:.1f} s for the record's {before:.1f} s"
    )
    if write:
        write_record(method, outcomes)


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks.bench_results", None, __doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="by default, all of them")
    parser.add_argument("--write", action="store_true", help="make the new outcomes the record")
    arguments = parser.parse_args()
    if unknown := set(arguments.methods) - set(PROBLEMS):
        parser.error(f"no masks for {', '.join(unknown)}: choose from {', '.join(PROBLEMS)}")
    for method in arguments.methods or PROBLEMS:
        rerun(method, arguments.write)


if __name__ == "__main__":
    main()
