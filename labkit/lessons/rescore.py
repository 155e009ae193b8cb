"""Recompute the stored scorecards, and their page: ``python3 run.py scorecard [PAPER ...]``."""

import sys
from pathlib import Path

from labkit.files.atomic import write_whole
from labkit.lessons.papers import PAPERS, scorecard_markdown, store, stored

PAGE = Path(__file__).parents[2] / "docs/scorecard.md"

if __name__ == "__main__":
    for paper in sys.argv[1:] or PAPERS:
        store(paper)
    write_whole(PAGE, scorecard_markdown(stored()))
