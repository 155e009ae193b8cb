"""The strip under an app through which files come in and go out."""

import base64
import html
import inspect
import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from labkit.core.errors import InputError, LabkitError, choice
from labkit.files import Upload, read_array, read_element, read_spec
from labkit.files.array_columns import HEADER
from labkit.files.element_file import MAX_ELEMENT_BYTES
from labkit.files.source import MEGABYTE
from labkit.lessons.studio.saving import SUFFIXES, unused_name
from labkit.widgets.controls import Action
from labkit.widgets.panel import line
from labkit.widgets.parts import make

Opener = tuple[Callable[..., Any], Callable[[Any], None]]
"""A reader, and what to do with what it reads."""

_SNUG = {"width": "auto", "flex": "0 0 auto"}
_LINK = '<a style="color:var(--jp-content-link-color);text-decoration:underline"'
_TABLE_HEADER = "element,x_mm,y_mm,z_mm,"
_OPTION = re.compile(r"(?:^|[\s,]+)(?:--([a-z_-]+)[ =]?|([a-z_]+)\s*=)\s*", re.IGNORECASE)


class FileBar:
    """Upload buttons, a box for the readers' options, and Save, over a line for their answers.

    `act` runs a change of the app's state and redraws it. `save(name)` writes files and returns
    their names, and so does `export`, for NEC. `table(name)` writes a hardware table and its spec,
    and returns the table's text, which is then offered as a download. A change of the options reads
    the last file again, until the app calls `release` to say that this would undo later work.
    """

    def __init__(
        self,
        act: Callable[[Action], None],
        openers: Mapping[str, Opener],
        save: Callable[[str], list[str]],
        export: Callable[[str], list[str]] | None = None,
        table: Callable[[str], str] | None = None,
    ) -> None:
        self._act, self._openers = act, openers
        self._last: tuple[str, Upload] | None = None
        self.uploads = {
            label: make(widgets.FileUpload, description=label, layout=_SNUG).add_class("lk-upload")
            for label in openers
        }
        self.options = make(
            widgets.Text,
            placeholder="options: units=mm frequency=3.5GHz",
            continuous_update=False,
            layout={"flex": "1 1 60px", "width": "auto", "min_width": "60px"},
        )
        self.name = make(widgets.Text, "my-design", layout={"width": "110px", "flex": "0 0 auto"})
        self.button, self.table, self.export = (
            make(widgets.Button, description=label, layout=_SNUG)
            for label in ("Save", "Hardware table", "Export to NEC")
        )
        self.note = make(widgets.HTML).add_class("lk-note")
        for label, upload in self.uploads.items():
            upload.observe(lambda change, label=label: self._arrived(label, change.new), "value")
        self.options.observe(lambda _: self._read_again(), "value")
        self.button.on_click(lambda _: self._saved(save, SUFFIXES))
        if export:
            self.export.on_click(lambda _: self._saved(export, [".nec"]))
        if table:
            self.table.on_click(lambda _: self._offer(table))
        left = [*self.uploads.values(), self.options] if openers else []
        parts = [*left, self.name, self.button, *[self.table] * bool(table)]
        parts += [self.export] * bool(export)
        bar = make(widgets.HBox, parts, layout={"justify_content": "flex-end"})
        self.box = make(widgets.VBox, [bar, self.note], layout={"width": "100%"})

    def open(self, label: str, upload: Upload) -> None:
        """Read a file as the button `label` does.

        Options that were left in the box do not touch a file in one of labkit's own formats.
        """
        own = _is_own(self._openers[label][0], upload)
        self._read(label, upload, "" if own else self.options.value.strip())

    def release(self) -> None:
        """Let go of the last file, and of what was said about it."""
        self._last, self.note.value = None, ""

    def withdraw(self) -> None:
        """Take back the link to a table, which is no longer that of the screen."""
        if _LINK in self.note.value:
            self.note.value = ""

    def _read(self, label: str, upload: Upload, options: str) -> None:
        reader, take = self._openers[label]

        def read() -> None:
            try:
                given = parse_options(options, reader)
                # A callback's output is not shown, so the reader's warnings go under the buttons.
                with warnings.catch_warnings(
                    record=True, action="always", category=UserWarning
                ) as caught:
                    content = reader(upload, **given)
                take(content)
            except LabkitError as error:
                self._tell(f"{error} Nothing has changed.", False)
            else:
                how = f" with {options}" if given else ""
                if self.options.value.strip() and not options:
                    how = ", which is in labkit's own format, without the options"
                doubts = [f"⚠ {each.message}" for each in caught]
                self._tell(" ".join([f"Read {upload.name}{how}.", *doubts]), not doubts)
            self._last = label, upload

        self._act(read)

    def _read_again(self) -> None:
        if self._last:
            self._read(*self._last, self.options.value.strip())
        else:
            self._tell("These options are for the next file that you upload.", None)

    def _arrived(self, label: str, files: Any) -> None:
        if not files:
            return
        self.uploads[label].value = ()  # Or the same file again would be no change.
        name, size = files[-1]["name"], files[-1]["size"]
        if size > MAX_ELEMENT_BYTES:  # No reader takes more, and JupyterLab sends only its size.
            limit = f"the limit of {MAX_ELEMENT_BYTES // MEGABYTE} MB"
            self._tell(
                f"{name} has {size // MEGABYTE} MB, past {limit}. Nothing has changed.", False
            )
        else:
            self.open(label, Upload(name, bytes(files[-1]["content"])))

    def _saved(self, write: Callable[[str], list[str]], suffixes: Sequence[str]) -> None:
        try:
            self._tell(f"Saved {'/'.join(write(unused_name(self.name.value, suffixes)))}", True)
        except InputError as error:
            self._tell(str(error), False)

    def _offer(self, write: Callable[[str], str]) -> None:
        """Save the table, and link to it too: a reader on a server may have no list of files."""
        try:
            name = unused_name(self.name.value, ending="-table")
            data = base64.b64encode(write(name).encode()).decode()
        except InputError as error:
            self._tell(str(error), False)
            return
        file = html.escape(f"{os.path.basename(name)}.csv")
        link = f'{_LINK} download="{file}" href="data:text/csv;base64,{data}">Download {file}</a>'
        saved = line(f"Saved {name}.csv, and its spec as .toml.", True)
        self.note.value = saved.replace("</p>", f" {link}</p>")

    def _tell(self, text: str, good: bool | None) -> None:
        self.note.value = line(text, good)


def _is_own(reader: Callable[..., Any], upload: Upload) -> bool:
    """Whether the file is a spec or has one of labkit's headers, and needs no option to be read."""
    head = bytes(upload.content[:4000]).decode(errors="replace").splitlines()
    has_header = HEADER in head or any(row.startswith(_TABLE_HEADER) for row in head)
    if not (upload.name.lower().endswith(".toml") or has_header):
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            reader(upload)
    except LabkitError:
        return False
    return True


def parse_options(text: str, reader: Callable[..., Any]) -> dict[str, Any]:
    """A reader's options from text in either spelling. Those of the other readers are left out.

    >>> from labkit import read_array
    >>> parse_options("units=mm, --frequency 3.5 GHz --conjugate", read_array)
    {'units': 'mm', 'frequency': '3.5 GHz', 'conjugate': True}
    """
    before, *parts = _OPTION.split(text.strip())
    if before:
        raise InputError("Write the file options like units=mm frequency=3.5GHz.")
    known = {name for each in (read_array, read_element, read_spec) for name in _keywords(each)}
    options: dict[str, Any] = {}
    for flag, keyword, written in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        name, value = (flag or keyword).lower().replace("-", "_"), written.strip(" \"'")
        name = choice(name.removeprefix("element_"), "file option", sorted(known))
        if name in _keywords(reader):
            options[name] = _typed(name, value)
    return options


def _typed(name: str, value: str) -> Any:
    if name == "conjugate":
        return choice(value.lower(), "value of conjugate", ("", "true", "false")) != "false"
    if name != "beam":
        return value
    try:
        return float(value.rstrip("°"))
    except ValueError:
        raise InputError(f"beam must be a number, not {value!r}.") from None


def _keywords(reader: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(reader).parameters)[1:]
