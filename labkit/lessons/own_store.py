"""The stored results of the reader's own functions, in `stored/` beside the reader's notebook."""

import base64
import json
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from labkit.core.design import Progress, silent
from labkit.core.errors import LabkitError
from labkit.files.atomic import make_folder, write_whole
from labkit.lessons.likeness import rendered
from labkit.lessons.stamp import stamp
from labkit.widgets import App
from labkit.widgets.fingerprint import fingerprint
from labkit.widgets.runner import offer
from labkit.widgets.stored_view import StoredView


def show_own(call: partial[Any]) -> Any:
    """The call's stored result if the same code and values gave it, and else a new one."""
    name = getattr(call.func, "__name__", type(call.func).__name__).strip("<>")
    # Every lambda has one name, so its code must tell it from the others.
    given = fingerprint(call if name == "lambda" else (call.args, call.keywords))
    path = Path("stored", f"{name}-{given}.json").absolute()
    label, code = f"{name}({'…' * bool(call.args or call.keywords)})", _code(call)
    if code is None:
        warnings.warn(
            f"{name} uses an app, a widget or an open file, so a change could go unseen. It is "
            "computed each time. To store it, give it plain values as arguments.",
            stacklevel=3,
        )
        return offer(call, progress=silent)()

    def compute(progress: Progress = silent) -> Any:
        """The app, or the picture or table. It is kept only if it comes from the code as named."""
        unchanged = _code(call) == code
        result = offer(call, progress=progress)()
        content, is_app = rendered(result), isinstance(result, App)
        if unchanged:
            _keep(path, code, content, is_app)
        return result if is_app else content

    with suppress(OSError, ValueError, LookupError, TypeError):  # It is missing, or damaged.
        record = json.loads(path.read_text("utf-8"))
        if record["code"] == code:
            content = record["table"] or base64.b64decode(record["png"], validate=True)
            return StoredView(name, label, content, compute, is_app=record["app"])
    result = compute()
    if isinstance(result, App):
        return result
    return StoredView(name, label, result, compute, is_new=True)


def _code(call: partial[Any]) -> str | None:
    """A name for the call, for all of the reader's code and values that it uses, and for labkit."""
    return fingerprint((call, stamp()), with_globals=True)


def _keep(path: Path, code: str, content: bytes | str, is_app: bool) -> None:
    table, png = (content, b"") if isinstance(content, str) else ("", content)
    record = {"code": code, "app": is_app, "table": table, "png": base64.b64encode(png).decode()}
    try:
        make_folder(path.parent)
        write_whole(path, json.dumps(record) + "\n")
    except LabkitError as error:
        warnings.warn(f"The result is shown, but not stored. {error}", stacklevel=1)
