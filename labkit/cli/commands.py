"""The `labkit` command. Each subcommand is a thin call of a public function."""

import argparse
import json
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import labkit
from labkit.cli.file_options import add_file_options, array_of, spec_of
from labkit.core.design import Progress, Step
from labkit.core.errors import InputError, LabkitError
from labkit.core.measure import TOLERANCE_DB, Measurement
from labkit.course.edition import DEFAULT_SITE
from labkit.course.launch import DEFAULT_FOLDER
from labkit.files.atomic import check_writable
from labkit.lessons.papers import PAPERS, scorecard_markdown, scorecard_text

MET, MISSED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_SEARCH = {
    "seconds": (float, "the time to search for"),
    "starts": (int, "the number of starts, which gives the same result on every run"),
    "seed": (int, "the seed of the random starts"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):  # A legacy console has no θ.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        options = _parse(arguments)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return options.run(options)
    except LabkitError as error:
        print(f"labkit: {' '.join(str(error).split())}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else MISSED
    except KeyboardInterrupt:
        print("labkit: interrupted.", file=sys.stderr)
        return INTERRUPTED


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    print(f"labkit: {message}", file=sys.stderr)


def _lab(options: argparse.Namespace) -> int:
    return labkit.open_lab(options.folder, options.passed, present=options.present)


def _html(options: argparse.Namespace) -> int:
    with _progress_bar() as progress:
        print(*labkit.write_html(options.folder, progress=progress), sep="\n")
    return MET


def _synth(options: argparse.Namespace) -> int:
    spec = spec_of(options)
    output = check_writable(options.output)
    for kind, source in (("spec", options.spec), ("element pattern", options.element)):
        if source and output.exists() and output.samefile(source):
            raise InputError(f"Cannot write {output}: it is the {kind} itself.")
    search = {name: x for name in _SEARCH if (x := getattr(options, name)) is not None}
    with _progress_bar() as progress:
        design = labkit.synthesize(
            spec, options.method, tolerance_db=options.tolerance, progress=progress, **search
        )
    design.measured.as_dict()  # So that an array that cannot be measured is not written.
    labkit.write_array(output, design.array)
    return _report(design.measured, options, {"method": options.method, "reason": design.reason})


def _check(options: argparse.Namespace) -> int:
    spec = spec_of(options)
    return _report(labkit.measure(array_of(options), spec), options, {})


def _report(figures: Measurement, options: argparse.Namespace, more: dict[str, Any]) -> int:
    misses, reason = figures.misses(options.tolerance), more.get("reason", "")
    if options.json:
        print(json.dumps(figures.as_dict() | {"met": not misses, "misses": misses} | more))
    else:
        print(figures)
    if misses:
        print(f"labkit: the spec is not met. {' '.join(misses)} {reason}".strip(), file=sys.stderr)
    elif not options.json:
        print(f"The spec is met. {reason}".strip())
    return MISSED if misses else MET


def _figures(options: argparse.Namespace) -> int:
    with _progress_bar() as progress:
        paths = labkit.write_figures(
            options.folder, options.paper, full=options.full, progress=progress
        )
    print(*paths, sep="\n")
    return MET


def _reproduce(options: argparse.Namespace) -> int:
    with _progress_bar() as progress:
        claims = labkit.reproduce(options.paper, full=options.full, progress=progress)
    if options.json:
        print(json.dumps([claim.as_dict() for claim in claims], indent=1))
    else:
        print((scorecard_markdown if options.markdown else scorecard_text)(claims), end="")
    return MET


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """Progress on standard error: a bar in a terminal, or a line now and then in a log."""
    from tqdm import tqdm

    live = sys.stderr.isatty()
    form = (
        {"delay": 0.3, "leave": False}
        if live
        else {"delay": 5, "mininterval": 5, "maxinterval": 60}
    )
    with tqdm(miniters=0, unit=" steps", **form) as bar:

        def progress(step: Step) -> None:
            bar.total = step.total
            bar.set_description_str(step.message, refresh=False)
            bar.update(step.index - bar.n)

        yield progress


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help).")


def _parse(arguments: list[str]) -> argparse.Namespace:
    """Parse a command line. For `lab`, what follows the folder goes to the server untouched."""
    passed: list[str] = []
    if arguments[:1] == ["lab"] and not {"-h", "--help"} & set(arguments):
        flag = ["--present"] * ("--present" in arguments)
        arguments = [argument for argument in arguments if argument not in flag]
        own = 2 if len(arguments) > 1 and not arguments[1].startswith("-") else 1
        arguments, passed = arguments[:own] + flag, arguments[own:]
    options = _parser().parse_args(arguments)
    options.passed = passed
    return options


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="labkit", description="A lab for antenna-array pattern synthesis.")
    parser.add_argument("--version", action="version", version=f"labkit {labkit.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Any, summary: str, **more: Any) -> argparse.ArgumentParser:
        made = commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False, **more
        )
        made.set_defaults(run=run)
        return made

    lab = command(
        "lab", _lab, "open the lessons in JupyterLab", epilog="Options after DIR go to JupyterLab."
    )
    lab.add_argument(
        "folder",
        nargs="?",
        default=DEFAULT_FOLDER,
        metavar="DIR",
        help=f"your copy of the notebooks (default: {DEFAULT_FOLDER})",
    )
    lab.add_argument("--present", action="store_true", help="hide the code, for projection (Voilà)")
    pages = command("html", _html, "write the lessons as web pages that need no kernel or network")
    pages.add_argument(
        "folder", nargs="?", default=DEFAULT_SITE, metavar="DIR", help=f"default: {DEFAULT_SITE}"
    )

    methods = "\n".join(f"  {name:<17}{method.summary}" for name, method in labkit.METHODS.items())
    synth = command(
        "synth",
        _synth,
        "design an array for a spec",
        usage="%(prog)s SPEC --method NAME -o OUT.csv [options]",
        epilog=f"methods:\n{methods}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    check = command(
        "check", _check, "measure an array against a spec", usage="%(prog)s SPEC ARRAY [options]"
    )
    for each in (synth, check):
        each.add_argument("spec", metavar="SPEC", help="the spec file, or a mask table")
        each.add_argument(
            "--tolerance",
            type=float,
            default=TOLERANCE_DB,
            metavar="DB",
            help=f"the violation that is accepted (default: {TOLERANCE_DB})",
        )
        each.add_argument("--json", action="store_true", help="print one JSON object")
    synth.add_argument("--method", required=True, metavar="NAME", help="one of those below")
    synth.add_argument(
        "-o", "--output", required=True, metavar="OUT.csv", help="the array file to write"
    )
    check.add_argument("array", metavar="ARRAY", help="the array file")
    search = synth.add_argument_group("for fewest, and other methods that take them")
    for name, (kind, summary) in _SEARCH.items():
        search.add_argument(f"--{name}", type=kind, metavar="N", help=summary)
    add_file_options(synth, array=False)
    add_file_options(check, array=True)

    figures = command("figures", _figures, "write the papers' figures and tables")
    figures.add_argument("folder", metavar="DIR", help="gets one folder a paper")
    reproduce = command("reproduce", _reproduce, "recompute the papers' numerical claims")
    for each in (figures, reproduce):
        each.add_argument("--paper", metavar="NAME", help=f"one of {', '.join(PAPERS)}")
        each.add_argument("--full", action="store_true", help="add the runs that take many minutes")
    form = reproduce.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a JSON list")
    form.add_argument("--markdown", action="store_true", help="print a page, with the errata")
    return parser
