"""The primer's waves in Chromium: they move, answer a slider, and always come to rest."""

import pytest
from playwright.sync_api import expect

from tests.browser.hands import Hands
from tests.browser.lab import SLOW, open_notebook, run_all, serve, settle, until, write_notebook

WAVES = "from labkit.lessons import primer\nprimer.WaveApp()"
SLUGGISH = """import time

class Sluggish(primer.WaveApp):
    updates = 0

    def update(self):
        time.sleep(0.3)
        super().update()
        self.updates += 1
        self.show({"Updates": self.updates, "Frame": self.values.frame})

Sluggish()"""


def pixels(app):
    return app.locator(".svg-figure").screenshot()


def play_until_it_moves(app):
    seen = {pixels(app)}
    app.get_by_role("button", name="Play the waves").click()
    until(app.page, lambda: seen.add(pixels(app)) or len(seen) > 3)


def assert_at_rest(app):
    """The button offers to play again, and the kernel hears nothing more."""
    expect(app.get_by_role("button", name="Play the waves")).to_be_visible(timeout=SLOW)
    settle(app)
    app.page.wait_for_timeout(500)
    last = app.page.evaluate("lkTalk.last")
    app.page.wait_for_timeout(1000)
    assert app.page.evaluate("lkTalk.last") == last


@pytest.fixture
def lab(page, tmp_path):
    with serve(tmp_path) as server:
        write_notebook(tmp_path, "waves", WAVES, SLUGGISH)
        open_notebook(page, server, "waves")
        run_all(page, drawn=False)
        yield page.locator(".lk-app")
        page.goto("about:blank")


def test_the_waves_play_through_a_drag_and_stop_on_pause_reset_or_a_new_run(page, lab):
    hands, app = Hands(page, 0).look(), lab.first
    opening = hands.words(), hands.drawn()
    play_until_it_moves(app)
    hands.slide(hands.control("N,")[0], 1.01)
    expect(app).to_contain_text("3.5 λ", timeout=SLOW)
    dragged = pixels(app)
    until(page, lambda: pixels(app) != dragged)
    app.get_by_role("button", name="Pause").click()
    assert_at_rest(app)

    play_until_it_moves(app)
    hands.press("Reset")
    assert_at_rest(app)
    assert (hands.words(), hands.drawn()) == opening

    play_until_it_moves(app)
    hands.run()
    assert_at_rest(app)
    assert (hands.words(), hands.drawn()) == opening


def test_a_slow_kernel_skips_frames_and_the_waves_stop_by_themselves(page, lab):
    hands, app = Hands(page, 1).look(), lab.last
    play_until_it_moves(app)
    assert_at_rest(app)
    figures = hands.read().figures
    assert figures["Frame"] == "500" and int(figures["Updates"]) < 250
    play_until_it_moves(app)  # From the start again.


def test_the_waves_play_when_projected(page, tmp_path):
    with serve(tmp_path, present=True) as (address, token):
        write_notebook(tmp_path, "waves", WAVES)
        page.goto(f"{address}/voila/render/waves.ipynb?token={token}", timeout=SLOW)
        page.wait_for_selector(".lk-plot image", state="attached", timeout=SLOW)
        play_until_it_moves(page.locator(".lk-app"))
        assert_at_rest(page.locator(".lk-app"))
        page.goto("about:blank")
