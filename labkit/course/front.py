"""The front page, for the lab and the web: the route through the course, and every app."""

from __future__ import annotations

import base64
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from html import escape
from io import BytesIO
from pathlib import Path

from labkit.course.contents import Lesson, Still

TITLE = "Antenna-array pattern synthesis"
STYLE = Path(__file__).parent / "labextension/static/front.css"  # The lab loads it from there.
REFERENCE = "00-toolbox"
# The apps that lead the gallery, by lesson and cell, and the control that each is named by.
LEADING = {
    ("01-liu", "c008"): "M, the number of elements",
    ("01-liu", "c018"): "L, the pencil parameter",
    ("02-fuchs", "c017"): "ε, the reweighting floor",
    ("01-liu", "c012"): "The root flips",
    ("05-hua", "c011"): "ζ and γ, the overshoot",
    ("04-bruintjes", "c019"): "φc, the collapse angle",
}

Address = Callable[[Lesson, Still | None], str]


def front_page(
    lessons: Sequence[Lesson], address: Address, advice: str, notes: Mapping[str, str]
) -> str:
    """The page as one line of HTML, which is therefore Markdown too.

    `address` says where a lesson is, or an app in it. `advice` stands above the pictures, and
    `notes` holds what the reader should know of a lesson, by its name.
    """
    lessons = sorted(lessons, key=lambda lesson: lesson.name == REFERENCE)
    apps = {(each.name, app.cell): (each, app) for each in lessons for app in each.apps}
    with ThreadPoolExecutor(4) as pool:  # Pillow lets other threads run while it works.
        large = {key: pool.submit(_thumbnail, apps[key][1].png, 2) for key in LEADING.keys() & apps}
        small = {key: pool.submit(_thumbnail, app.png, 3) for key, (_, app) in apps.items()}

    def card(href: str, name: str, detail: str, picture: str = "") -> str:
        words = f"<b>{escape(name)}</b> <span>{escape(detail)}</span>"
        return f'<a href="{escape(href)}">{picture}{words}</a>'

    def note(lesson: Lesson) -> str:
        text = notes.get(lesson.name)
        return f'<p class="lk-note">{escape(text)}</p>' if text else ""

    parts = [f'<h1>{TITLE}</h1><h2>The route</h2><div class="lk-route">']
    for lesson in lessons:
        if lesson.name != REFERENCE:
            parts.append(card(address(lesson, None), lesson.title, lesson.line))
    parts.append("</div>")
    for lesson in lessons:
        if lesson.name == REFERENCE:
            link = card(address(lesson, None), lesson.title, lesson.line)
            parts.append(f'<p class="lk-reference">For reference: {link}</p>')
    parts.append(f'<h2>Move these first</h2><p>{advice}</p><div class="lk-leading">')
    for key, control in LEADING.items():
        if key in apps:
            parts.append(
                card(address(*apps[key]), control, apps[key][0].title, large[key].result())
            )
    parts.append("</div><h2>Every app</h2>")
    for lesson in lessons:
        parts.append(f'<h3>{escape(lesson.title)}</h3>{note(lesson)}<div class="lk-gallery">')
        for app in lesson.apps:
            picture = small[lesson.name, app.cell].result()
            parts.append(card(address(lesson, app), *_caption(app), picture))
        parts.append("</div>")
    return f'<div class="lk-front">{"".join(parts)}</div>'


def _caption(app: Still) -> tuple[str, str]:
    """An app's name, and its place in the lesson: the step, or else the section."""
    step, _, section = app.heading.rpartition(" · ")
    name = app.title or section
    return name, step or (section if section != name else "")


def _thumbnail(png: bytes, shrink: int) -> str:
    """An app's plots, without the lines of words above them, which would be too small to read."""
    from PIL import Image

    image, file = Image.open(BytesIO(png)), BytesIO()
    inked = image.convert("L").point([255] * 200 + [0] * 56).getprojection()[1]
    top = max(bytes(inked).find(bytes(12), 20), 0)  # The first gap wider than one between lines.
    plots = image.crop((0, top, *image.size)).convert("RGB").reduce(shrink)
    plots.save(file, "webp", quality=70, method=0)
    return f'<img alt="" src="data:image/webp;base64,{base64.b64encode(file.getvalue()).decode()}">'
