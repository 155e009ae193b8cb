"""A Jupyter server extension: a saved lesson reopens with its apps' pictures, and uploads arrive.

Installing labkit turns it on, through `server.json`. It changes labkit's own outputs alone, and
raises the limit on a message unless one has been set.
"""

from typing import Any

from labkit.course.launch import MESSAGE_LIMIT
from labkit.files.still import keep_stills

NOTE = "A picture of the app as it opened. Run ▸ Run All Cells brings it to life."


def before_save(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        keep_stills(model["content"], NOTE)


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(before_save)
    for name, limit in MESSAGE_LIMIT.items():
        server.web_app.settings.setdefault(name, limit)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]
