"""Each notebook's Run All against a bare one: python -m tests.benchmarks.bench_run_all

The bare notebook imports the stack and shows one bqplot figure. Times include the kernel's start.
All take turns, so that a slow spell of the machine falls on each, and the median of five counts.
"""

import compileall
import os
import time

import nbformat
import numpy as np
from nbclient import NotebookClient

import labkit
from labkit.course.launch import kernel_environment, shipped_notebooks

BARE = """import numpy, scipy, cvxpy, matplotlib.pyplot, ipywidgets, bqplot as bq
scales = {"x": bq.LinearScale(), "y": bq.LinearScale()}
bq.Figure(marks=[bq.Lines(x=[0, 1], y=[0, 1], scales=scales)])"""


def seconds(notebook):
    start = time.perf_counter()
    NotebookClient(notebook, store_widget_state=False).execute()
    return time.perf_counter() - start


if __name__ == "__main__":
    os.environ.update(kernel_environment())
    compileall.compile_dir(labkit.__path__[0], quiet=1)  # As run.py leaves it, and the stack too.
    books = {"bare": nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(BARE)])}
    books |= {path.stem: nbformat.read(path, as_version=4) for path in shipped_notebooks()}
    rounds = np.array([[seconds(book) for book in books.values()] for _ in range(5)])
    medians = np.median(rounds, axis=0)
    for name, taken, times in zip(books, medians, rounds.T, strict=True):
        spread = f"{times.min():.1f} to {times.max():.1f}"
        print(f"{name}: {taken:.1f} s ({spread}), {taken / medians[0]:.2f} times")
