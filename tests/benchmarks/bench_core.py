"""The planar field beside direct summation: python -m tests.benchmarks.bench_core"""

import time
import tracemalloc

import numpy as np

import labkit as lk


def direct(array, axis):
    """One exponential for each element and direction, a row of the grid at a time."""
    return np.array(
        [np.exp(2j * np.pi * (u * array.x + np.outer(axis, array.y))) @ array.weights for u in axis]
    )


def timed(function, *arguments):
    start = time.perf_counter()
    result = function(*arguments)
    return result, time.perf_counter() - start


def main():
    random, axis = np.random.default_rng(0), np.linspace(-1, 1, 256)
    lattice = lk.planar_array(lk.Lattice(0.5, 0.5), "circle", aperture=34).positions
    nearest = np.argsort(np.linalg.norm(lattice, axis=1), kind="stable")[:3413]
    for name, positions in (
        ("lattice", lattice[nearest]),
        ("scattered", random.uniform(-16, 16, (3413, 2))),
    ):
        array = lk.Array(positions, random.normal(size=(3413, 2)) @ [1, 1j])
        wanted, slow = timed(direct, array, axis)
        found, quick = min(
            (timed(lk.field_grid, array, axis, axis) for _ in range(3)), key=lambda run: run[1]
        )
        tracemalloc.start()
        lk.field_grid(array, axis, axis)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"3413 elements, {name}, 256×256: {quick:.3f} s against {slow:.1f} s, "
            f"{slow / quick:.0f}×; "
            f"{peak:.0f} MB; largest difference {abs(found - wanted).max():.0e}"
        )


if __name__ == "__main__":
    main()
