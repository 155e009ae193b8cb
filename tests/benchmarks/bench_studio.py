"""The studio's speed: python tests/benchmarks/bench_studio.py"""

import io
import itertools
import time

import numpy as np

import labkit as lk
from labkit import hardware
from labkit.files.array_file import array_text
from labkit.lessons import studio


def seconds(work, repeats=3):
    """The best of a few runs, in CPU seconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def readers():
    random = np.random.default_rng(0)
    text = array_text(lk.Array(random.random((50_000, 3)), random.random(50_000) * 1j))
    plain = seconds(lambda: np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1))
    forms = {"clean": text, "decimal commas": text.replace(",", ";").replace(".", ",")}
    for name, form in forms.items():
        took = seconds(lambda form=form: lk.read_array(lk.Upload("a.csv", form.encode())), 1)
        print(f"50 000 elements, {name}: {took:.2f} s, {took / plain:.0f}× np.loadtxt")


def random_builds():
    array, u = lk.line_array(32), np.linspace(-1, 1, 721)
    errors = hardware.Errors(amplitude_db=0.2, phase_deg=2)

    def one_by_one():
        fields = [lk.field(array.with_weights(w), u) for w in errors.weights(array, 400)]
        return np.percentile(lk.to_db(fields), (5, 50, 95), axis=0)

    took = seconds(lambda: hardware.error_band(array, errors, u))
    gain = seconds(one_by_one) / took
    print(f"Band of 400 builds: {1000 * took:.0f} ms, {gain:.0f}× as fast as one build at a time")


def apps():
    bench, toy, editor = studio.HardwareApp(), studio.ExcessApp(), studio.MaskApp()
    count = itertools.count(1)
    moves = {
        "steering on the bench": lambda: bench.set(steer=next(count)),
        "a drag of an element": lambda: toy.elements.drag("elements", 0, -1.2, 1 / next(count)),
    }
    for name, move in moves.items():
        took = seconds(move, 10)
        print(f"{name}: {1000 * took:.0f} ms, {took / 0.05:.2f} of the 50 ms that follow a drag")
    took = seconds(lambda: editor.set(upper=-25 - next(count) / 10))
    print(f"The editor's answer on feasibility: {took:.2f} s")


def comparison():
    result = studio.compare(studio.SECTOR, options={"fewest": {"starts": 1000}})
    total = sum(entry.seconds for entry in result.entries)
    print(f"Every method on the sector mask: {total:.1f} s")
    for entry in result.entries:
        if entry.design:
            print(f"  {entry.method:<17}{entry.seconds / total:4.0%}")


if __name__ == "__main__":
    for part in (readers, random_builds, apps, comparison):
        part()
