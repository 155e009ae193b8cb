"""All five papers at once: their figures as files, their claims, and their errata."""

from importlib import import_module
from pathlib import Path

from labkit.core.design import Progress, Step, silent
from labkit.core.errors import choice
from labkit.core.parallel import one_thread
from labkit.files.atomic import PathLike, make_folder, write_whole
from labkit.lessons.scorecard import Claim, errata_table, scorecard_table

PAPERS = {
    "liu": "Liu, Nie and Liu 2010",
    "fuchs": "Fuchs 2012",
    "azevedo": "Azevedo 2008",
    "bruintjes": "Bruintjes, Kokkeler and Smit 2016",
    "hua": "Hua, Li and Shi 2014",
}


def write_figures(
    folder: PathLike, paper: str | None = None, *, full: bool = False, progress: Progress = silent
) -> list[Path]:
    """Write `folder/<paper>/fig01.png` … and `table1.csv` …, for one paper or all."""
    written = []
    for name in _chosen(paper):
        gallery = import_module(f"labkit.lessons.{name}.figures").GALLERY
        target = make_folder(Path(folder) / name)
        files = {f"fig{n:02d}.png": n for n in gallery.figures} | {
            f"table{n}.csv": n for n in gallery.tables
        }
        for index, (file, number) in enumerate(files.items()):
            progress(Step(index, len(files), f"{name}/{file}"))
            with one_thread():
                if file.endswith(".png"):
                    content = gallery.figure(number, full=full, progress=progress).png(dpi=150)
                else:
                    content = gallery.table(number, full=full, progress=progress).csv()
            write_whole(target / file, content)
            written.append(target / file)
    return written


def reproduce(
    paper: str | None = None, *, full: bool = False, progress: Progress = silent
) -> list[Claim]:
    """Recompute the numerical claims of one paper or all, and the studio's bids to beat them."""
    claims: list[Claim] = []
    papers = _chosen(paper)
    for index, name in enumerate(papers):
        progress(Step(index, len(papers), PAPERS[name]))
        lesson, studio = (import_module(f"labkit.lessons.{x}.claims") for x in (name, "studio"))
        with one_thread():
            claims += lesson.claims(full=full, progress=progress)
            claims += studio.claims(paper=name, full=full, progress=progress)
    return claims


def scorecard_markdown(claims: list[Claim]) -> str:
    """A page of the claims and the errata, paper by paper."""
    page = [
        "# Scorecard and errata",
        "Written by `labkit reproduce --markdown`. *Printed* is the paper's figure, and *computed* "
        "is labkit's. Each lesson says which of its inputs are printed and which inferred.",
    ]
    for name in dict.fromkeys(claim.paper for claim in claims):
        own = scorecard_table([claim for claim in claims if claim.paper == name])
        errata = errata_table(import_module(f"labkit.lessons.{name}.claims").ERRATA)
        page += [f"## {PAPERS[name]}", own.markdown(), "### Errata", errata.markdown()]
    return "\n\n".join(page) + "\n"


def _chosen(paper: str | None) -> list[str]:
    return list(PAPERS) if paper is None else [choice(paper, "paper", PAPERS)]
