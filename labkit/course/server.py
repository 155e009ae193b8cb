"""A Jupyter server extension: a saved lesson reopens with its apps' pictures.

Installing labkit turns it on, through `server.json`. It changes labkit's own outputs alone.
"""

from typing import Any

from labkit.widgets.still import keep_stills

NOTE = "A picture of the app as it opened. Run ▸ Run All Cells brings it to life."


def before_save(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        keep_stills(model["content"], NOTE)


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(before_save)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]
