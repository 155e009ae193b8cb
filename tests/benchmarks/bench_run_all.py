"""Each notebook's Run All against a bare one: python -m tests.benchmarks.bench_run_all

The bare notebook imports the stack and shows one bqplot figure. Times include the kernel's start,
and are the least of two runs.
"""

import os
import time

import nbformat
from nbclient import NotebookClient

from labkit.course.launch import kernel_environment, shipped_notebooks

BARE = """import numpy, scipy, cvxpy, matplotlib.pyplot, ipywidgets, bqplot as bq
scales = {"x": bq.LinearScale(), "y": bq.LinearScale()}
bq.Figure(marks=[bq.Lines(x=[0, 1], y=[0, 1], scales=scales)])"""


def seconds(notebook):
    times = []
    for _ in range(2):
        start = time.perf_counter()
        NotebookClient(notebook, store_widget_state=False).execute()
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    os.environ.update(kernel_environment())
    bare = seconds(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(BARE)]))
    print(f"bare: {bare:.1f} s")
    for path in shipped_notebooks():
        taken = seconds(nbformat.read(path, as_version=4))
        print(f"{path.stem}: {taken:.1f} s, {taken / bare:.2f} times", flush=True)
