"""A paper's claims, recomputed and held against the saved scorecard."""

import re
from pathlib import Path

import labkit as lk
from labkit.lessons.papers import PAPERS, scorecard_markdown

PAGE = Path(__file__).parents[2] / "docs/scorecard.md"


def reproduced(paper, fewest=()):
    """The paper's claims. It fails if the page's section for that paper is out of date.

    `fewest` has the most elements that each of the studio's short runs may end with.
    """
    claims = lk.reproduce(paper)
    runs = [claim for claim in claims if claim.claim.endswith("by the method fewest")]
    for row, count in zip(runs, fewest, strict=True):
        assert row.paper == paper
        assert row.computed <= count
        assert row.verdict == ("bettered" if row.computed < row.printed else "reproduced")
    saved, fresh = PAGE.read_text("utf-8"), scorecard_markdown(claims)
    assert _verdicts(saved, paper) == _verdicts(fresh, paper)
    return claims


def _verdicts(page, paper):
    """The rows without their computed column, which has rounding errors, or a timing's verdict."""
    section = page.split(f"\n## {PAPERS[paper]}\n")[1].split("\n## ")[0]
    rows = [re.split(r" (?<!\\)\| ", line) for line in section.splitlines() if line[:1] == "|"]
    return [
        row if len(row) != 5 else row[:2] if "times faster" in row[0] else [*row[:2], row[3]]
        for row in rows
    ]
