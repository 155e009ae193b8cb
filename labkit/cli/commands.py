"""The `labkit` command. Each subcommand is a thin call of a public function."""

import argparse
import json
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import labkit
from labkit._starting import started
from labkit.cli.file_options import add_file_options, array_of, refuse_idle, spec_of
from labkit.cli.waiting import Interrupted, progress_bar
from labkit.core.design import Step
from labkit.core.errors import InputError, LabkitError
from labkit.core.measure import FIGURES, TOLERANCE_DB, Measurement
from labkit.course.edition import DEFAULT_SITE
from labkit.course.launch import DEFAULT_FOLDER
from labkit.files.atomic import check_writable
from labkit.lessons.papers import PAPERS, scorecard_markdown, scorecard_text

MET, MISSED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_LINE, _LIMITS = ["spacing", "elements"], ["aperture", "min_spacing", "max_drr"]
_OWN_PLACES = ("fewest", "reweighted-l1")
_SEARCH = {
    "seconds": (float, "the time to search for"),
    "starts": (int, "the number of starts, which gives the same result on every run"),
    "seed": (int, "the seed of the random starts"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):  # A legacy code page has no θ, so files get UTF-8.
        if hasattr(stream, "reconfigure"):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        started()
        options = _parse(arguments)
        with _warnings_as_lines(at_once=options.run is _lab):
            status = options.run(options)
        print(end="", flush=True)  # So that a closed pipe or a full disk shows here.
        return status
    except LabkitError as error:
        print(f"labkit: {' '.join(str(error).split())}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else MISSED
    except OSError as error:
        print(f"labkit: {error.filename or 'output'}: {error.strerror or error}.", file=sys.stderr)
        if error.filename is None and sys.stdout is sys.__stdout__:  # Or Python would try again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return BAD_INPUT
    except (KeyboardInterrupt, Interrupted):
        print("labkit: interrupted.", file=sys.stderr)
        return INTERRUPTED


@contextmanager
def _warnings_as_lines(at_once: bool) -> Iterator[None]:
    """Say each warning once, beside the result. Bad input has no result, and keeps to one line."""
    held: dict[str, None] = {}

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        if at_once:
            print(f"labkit: {message}", file=sys.stderr)
        else:
            held[f"labkit: {message}\n"] = None

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            yield
    except InputError:
        held.clear()
        raise
    finally:
        print(*held, sep="", end="", file=sys.stderr)


def _lab(options: argparse.Namespace) -> int:
    return labkit.open_lab(options.folder, options.passed, present=options.present)


def _html(options: argparse.Namespace) -> int:
    with progress_bar() as progress:
        print(*labkit.write_html(options.folder, progress=progress), sep="\n")
    return MET


def _synth(options: argparse.Namespace) -> int:
    spec, array, output = spec_of(options), array_of(options), _output(options)
    given = {name: x for name in _SEARCH if (x := getattr(options, name)) is not None}
    if array is not None:
        if options.method != "convex":
            raise InputError("Only the method convex takes --array.")
        refuse_idle(options, _LINE, "--array places the elements")
        given["array"] = array
    if options.method in _OWN_PLACES:
        refuse_idle(options, _LINE, f"{options.method} chooses its own count and places")
    if spec.is_planar:
        refuse_idle(options, ["elements"], "a planar mask takes its count from the spec's lattice")
    if options.as_published:
        given["as_published"] = True
    with progress_bar() as progress:
        design = labkit.synthesize(
            spec, options.method, tolerance_db=options.tolerance, progress=progress, **given
        )
    _measure(design.measured)  # So that an array that cannot be measured is not written.
    labkit.write_array(output, design.array)
    for departure in design.measured.departures() if array is None else ():
        warnings.warn(departure, stacklevel=1)
    about = {"method": options.method, "as_published": design.as_published, "reason": design.reason}
    return _report(design.measured, options, about)


def _check(options: argparse.Namespace) -> int:
    refuse_idle(options, _LINE, "check measures the array as it stands")
    spec, array = spec_of(options), array_of(options)
    assert array is not None
    return _report(_measure(labkit.measure(array, spec)), options, {})


def _export(options: argparse.Namespace) -> int:
    refuse_idle(options, [*_LINE, *_LIMITS], "export writes the array as it stands")
    refuse_idle(options, ["element", "embedded"], "the deck's elements are the spec's dipoles")
    if options.ports:
        refuse_idle(options, ["conjugate"], "--ports uses no weights")
    spec, array = spec_of(options), array_of(options)
    assert array is not None
    labkit.write_nec(_output(options), spec, array, ports=options.ports)
    return MET


def _measure(figures: Measurement) -> Measurement:
    """Find every figure now, with progress, since those of a large array take a while."""
    with progress_bar() as progress:
        for index, (name, (label, *_)) in enumerate(FIGURES.items()):
            progress(Step(index, len(FIGURES), f"Measuring: {label.lower()}"))
            getattr(figures, name)
    return figures


def _output(options: argparse.Namespace) -> Path:
    """The file to write, if it can be written and is none of the inputs."""
    output = check_writable(options.output)
    inputs = [
        ("spec", options.spec),
        ("array", options.array),
        ("element pattern", options.element),
    ]
    for kind, source in [*inputs, *(("embedded pattern", x) for x in options.embedded or ())]:
        if source and output.exists() and output.samefile(source):
            raise InputError(f"Cannot write {output}: it is the {kind} itself.")
    return output


def _report(figures: Measurement, options: argparse.Namespace, more: dict[str, Any]) -> int:
    misses, reason = figures.misses(options.tolerance), more.get("reason", "")
    ports = figures.coupled.ports() if figures.coupled else []
    if options.json:
        more = more | ({"ports": ports} if ports else {})
        print(json.dumps(figures.as_dict() | {"met": not misses, "misses": misses} | more))
    else:
        print(figures)
        for index, port in enumerate(ports, 1):
            seen = "not fed"
            if port["reflection"] is not None:
                seen = "{resistance:7.1f} {reactance:+7.1f}j Ω, reflection {reflection:.3f}"
            print(f"Port {index:<12} {seen.format(**port)}")
    if misses:
        unsaid = [miss for miss in misses if miss not in reason]
        print(" ".join(["labkit: the spec is not met.", *unsaid, reason]).strip(), file=sys.stderr)
    elif not options.json:
        print(f"The spec is met. {reason}".strip())
    return MISSED if misses else MET


def _figures(options: argparse.Namespace) -> int:
    for paper in PAPERS:
        folder = os.path.join(options.folder, paper)
        if options.paper in (None, paper) and os.path.isdir(folder):
            check_writable(os.path.join(folder, "fig01.png"))
    with progress_bar() as progress:
        paths = labkit.write_figures(
            options.folder, options.paper, full=options.full, progress=progress
        )
    print(*paths, sep="\n")
    return MET


def _reproduce(options: argparse.Namespace) -> int:
    with progress_bar() as progress:
        claims = labkit.reproduce(options.paper, full=options.full, progress=progress)
    if options.json:
        print(json.dumps([claim.as_dict() for claim in claims], indent=1))
    else:
        print((scorecard_markdown if options.markdown else scorecard_text)(claims), end="")
    return MET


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
    options = _parser().parse_args(_with_values_joined(arguments))
    options.passed = passed
    return options


def _with_values_joined(arguments: list[str]) -> list[str]:
    """argparse takes a value such as -,x or -1e1 for an option, unless = joins it to its own."""
    joined: list[str] = []
    for argument in arguments:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-[,.\d]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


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
    export = command(
        "export", _export, "write coupled dipoles for NEC", usage="%(prog)s SPEC ARRAY -o OUT.nec"
    )
    for each in (synth, check, export):
        each.add_argument("spec", metavar="SPEC", help="the spec file, or a mask table")
    for each in (synth, check):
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
    synth.add_argument(
        "--as-published",
        action="store_true",
        help="run a paper's method alone, with none of labkit's finishing",
    )
    synth.add_argument("--array", metavar="ARRAY", help="for convex: the elements to weight")
    for each in (check, export):
        each.add_argument("array", metavar="ARRAY", help="the array file")
    export.add_argument("-o", "--output", required=True, metavar="OUT.nec", help="the deck")
    export.add_argument(
        "--ports", action="store_true", help="drive each port alone, for its embedded pattern"
    )
    search = synth.add_argument_group("for fewest, and other methods that take them")
    for name, (kind, summary) in _SEARCH.items():
        search.add_argument(f"--{name}", type=kind, metavar="N", help=summary)
    for each in (synth, check, export):
        add_file_options(each)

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
