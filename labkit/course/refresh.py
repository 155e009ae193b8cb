"""Run notebooks and save their outputs: ``python -m labkit.course.refresh [NAME ...]``."""

import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from labkit.course.launch import kernel_environment, shipped_notebooks
from labkit.course.whole_method import write_cells
from labkit.files.atomic import write_whole

_WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    """Execute a notebook in place, leaving each app's picture and no widget.

    The cells that hold a paper's method are first written afresh from its `paper.py`.
    A saved widget would greet a reader with "model not found" in place of the picture.
    """
    notebook = nbformat.read(path, as_version=4)
    write_cells(notebook, path.stem.partition("-")[2])
    NotebookClient(notebook, timeout=900, record_timing=False, store_widget_state=False).execute()
    notebook.metadata = {
        "kernelspec": notebook.metadata.kernelspec,
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_WIDGET, None)
    write_whole(path, nbformat.writes(notebook) + "\n")


def main(names: list[str]) -> None:
    os.environ.update(kernel_environment())
    chosen = [p for p in shipped_notebooks() if not names or any(n in p.name for n in names)]
    if not chosen:
        sys.exit(f"No notebook's name holds {' or '.join(names)}.")
    for path in chosen:
        start = time.monotonic()
        refresh(path)
        print(f"{path.name}: {time.monotonic() - start:.0f} s, {path.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main(sys.argv[1:])
