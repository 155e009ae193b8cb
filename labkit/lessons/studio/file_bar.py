"""The strip under an app through which files come in and go out."""

import html
import inspect
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from labkit.core.errors import InputError, choice
from labkit.files import Upload, read_array, read_element, read_spec
from labkit.lessons.studio.saving import SUFFIXES, unused_name
from labkit.widgets.parts import make

Action = Callable[[], None]
Opener = tuple[Callable[..., Any], Callable[[Any], None]]
"""A reader, and what to do with what it reads."""

_OPTION = re.compile(r"(?:^|[\s,]+)(?:--([a-z_-]+)[ =]?|([a-z_]+)\s*=)\s*", re.IGNORECASE)


class FileBar:
    """Upload buttons, a box for the readers' options, and Save.

    `act` runs a change of the app's state and redraws it. `save(name)` writes files and returns
    their names, and so does `export`, for NEC. An upload is read again whenever the options change.
    """

    def __init__(
        self,
        act: Callable[[Action], None],
        openers: Mapping[str, Opener],
        save: Callable[[str], list[str]],
        export: Callable[[str], list[str]] | None = None,
    ) -> None:
        self._act, self._openers = act, openers
        self._last: tuple[str, Upload] | None = None
        self.uploads = {
            label: make(
                widgets.FileUpload, description=label, layout={"width": "auto", "flex": "0 0 auto"}
            )
            for label in openers
        }
        self.options = make(
            widgets.Text,
            placeholder="options, if asked: units=mm frequency=3.5GHz",
            continuous_update=False,
            layout={"flex": "1 1 60px", "width": "auto", "min_width": "60px"},
        )
        self.name = make(widgets.Text, "my-design", layout={"width": "110px", "flex": "0 0 auto"})
        self.button, self.export = (
            make(widgets.Button, description=label, layout={"width": "auto", "flex": "0 0 auto"})
            for label in ("Save", "Export to NEC")
        )
        self.note = make(widgets.HTML, layout={"flex": "0 1 auto" if openers else "1 1 auto"})
        self.warning = make(widgets.HTML, layout={"margin": "0"})
        for label, upload in self.uploads.items():
            upload.observe(lambda change, label=label: self._arrived(label, change.new), "value")
        self.options.observe(lambda _: self._last and self.open(*self._last), "value")
        self.button.on_click(lambda _: self._saved(save, SUFFIXES))
        if export:
            self.export.on_click(lambda _: self._saved(export, [".nec"]))
        left = [*self.uploads.values(), self.options] if openers else []
        bar = make(
            widgets.HBox, [*left, self.note, self.name, self.button, *[self.export] * bool(export)]
        )
        self.box = make(widgets.VBox, [bar, self.warning], layout={"width": "100%"})

    def open(self, label: str, upload: Upload) -> None:
        """Read a file as the button `label` does."""
        self._last = label, upload
        reader, take = self._openers[label]
        self._act(lambda: take(self._read(reader, upload)))

    def _read(self, reader: Callable[..., Any], upload: Upload) -> Any:
        """A reader's warnings go under the buttons, as a callback's output is not shown."""
        self.warning.value = ""
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            read = reader(upload, **parse_options(self.options.value, reader))
        self.warning.value = " ".join(_small(f"⚠ {each.message}") for each in caught)
        return read

    def _arrived(self, label: str, files: Any) -> None:
        if files:
            self.uploads[label].value = ()  # Or the same file again would be no change.
            self.open(label, Upload(files[-1]["name"], bytes(files[-1]["content"])))

    def _saved(self, write: Callable[[str], list[str]], suffixes: Sequence[str]) -> None:
        try:
            text = f"Saved {'/'.join(write(unused_name(self.name.value, suffixes)))}"
        except InputError as error:
            text = str(error)
        self.note.value = _small(text)


def _small(text: str) -> str:
    return f'<span style="padding:0 6px;font-size:12px;line-height:28px">{html.escape(text)}</span>'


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
