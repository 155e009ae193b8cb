"""The tuned projection beside the published one, and its growth at ten times the elements.

Usage: python tests/benchmarks/bench_hua.py [--skip-published]

Each run has a fresh process and one BLAS thread, and is timed in CPU seconds up to and including
the dense measure. Memory is that process's peak. The published run takes about a minute.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

from threadpoolctl import threadpool_limits

import labkit as lk


def timed(spec, method, options):
    lk.why_unsuited(spec, method)  # Loads the method, so that imports are not timed.
    with threadpool_limits(1):
        start = time.process_time()
        design = lk.synthesize(spec, method, **options)
        violation = design.measured.violation_db
        seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    figures = len(design.array), design.details["iterations"], design.measured.taper_efficiency
    return seconds, megabytes, violation, *figures


def run(label, spec, method="fast-projection", **options):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        result = pool.submit(timed, spec, method, options).result()
    seconds, megabytes, violation, elements, iterations, efficiency = result
    print(
        f"{label:<32}{elements:>9}{iterations:>11}{seconds:>8.2f}{megabytes:>6.0f}"
        f"{violation:>14.3f}{efficiency:>12.4f}",
        flush=True,
    )
    return seconds, megabytes


def main():
    print(f"{'':<32} elements iterations   CPU s    MB  violation dB  efficiency")
    example = lk.load_case("hua-square")
    seconds, megabytes = run("tuned, square", example)
    for case in ("triangle", "skew", "hexagon", "sectors"):
        run(f"tuned, {case}", lk.load_case(f"hua-{case}"))

    # The main beam narrows with the aperture, so that the mask stays as hard to meet.
    scale = 10**0.5
    inner = replace(example.regions[0], ring=(0.076 / scale, 0.3))
    large = example.replace(regions=[inner, *example.regions[1:]]).with_array(
        aperture=33.01 * scale
    )
    large_seconds, large_megabytes = run("tuned, square, 10× the elements", large)
    ratios = [
        f"Ten times the elements: {large_seconds / seconds:.1f}× the time, "
        f"{large_megabytes / megabytes:.1f}× the memory."
    ]
    if "--skip-published" not in sys.argv:
        for label, plain in (("plain numpy", True), ("pruned real FFTs", False)):
            slow, _ = run(f"published, {label}", example, "projection", fft_size=1024, plain=plain)
            ratios.append(f"Tuned is {slow / seconds:.0f}× as fast as published with {label}.")
    print(*ratios, sep="\n")


if __name__ == "__main__":
    main()
