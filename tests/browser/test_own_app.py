"""The manual's page on writing an app, pasted into a reader's own notebook."""

import re
from pathlib import Path

from tests.browser.hands import Hands
from tests.browser.lab import open_notebook, run_all, serve, write_notebook

DOCS = Path(__file__).parents[2] / "docs"


def open_the_page_as_a_notebook(page, server, home):
    blocks = re.findall(
        r"^```python\n(.*?)\n```", (DOCS / "apps.md").read_text("utf-8"), re.S | re.M
    )
    write_notebook(home, "own", *blocks, "DesignApp()")
    open_notebook(page, server, "own")
    run_all(page, drawn=False)


def test_the_readers_app_answers_and_their_stored_picture_follows_their_code(page, tmp_path):
    with serve(tmp_path) as server:
        open_the_page_as_a_notebook(page, server, tmp_path)
        steer, _, failing, _, gain, kept, design = (Hands(page, cell) for cell in range(7))
        opening = steer.look().words(), steer.drawn()
        steer.set("d, spacing", 1.0)  # Twelve elements a whole wavelength apart are 10.8 dBi too.
        assert steer.read().figures == {"Directivity": "10.8 dBi"} and steer.drawn() != opening[1]
        steer.press("Reset")
        assert (steer.words(), steer.drawn()) == opening

        whole = failing.look().drawn()
        failing.click("Click to fail", 0.25, 1)
        assert failing.drawn() != whole
        failing.press("Reset")
        assert failing.drawn() == whole
        gain.look().set("N, elements", 20)
        assert gain.read().figures == {"Directivity": "13.0 dBi"}
        design.look().set("N, elements", 10)
        assert design.read().figures["Elements"] == "10" and not design.words()["dimmed"]

        def shown():
            picture = kept.cell.query_selector("img").screenshot()
            return "Stored result" in kept.cell.inner_text(), picture

        was_stored, first = shown()
        kept.run()
        assert not was_stored and shown()[0]
        kept.edit("liu-flat-top", "liu-cosecant")
        was_stored, second = shown()
        assert not was_stored and second != first
