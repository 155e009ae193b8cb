"""A pattern in three dimensions, turned with the mouse."""

from tests.browser.hands import Hands
from tests.browser.lab import middle, open_notebook, run_all, serve, settle, write_notebook

CELL = """import labkit as lk
from labkit.lessons.turning import TurnApp
TurnApp(lk.line_array(8).steered(0.5))"""


def test_the_picture_follows_the_hand_and_reset_brings_it_back(page, tmp_path):
    with serve(tmp_path) as server:
        write_notebook(tmp_path, "own", CELL)
        open_notebook(page, server, "own")
        run_all(page)
        hands = Hands(page, 0).look()
        opening = hands.words(), hands.drawn()

        def angles():
            return list(hands.read().figures.values())

        hands.turn("Drag to turn", 40, 20)
        assert angles() == ["-20°", "45°"]
        turned = hands.drawn()
        assert turned[0][2] != opening[1][0][2]  # The image's checksum.
        hands.press("Reset")
        assert (hands.words(), hands.drawn()) == opening
        hands.turn("Drag to turn", 40, 20)
        assert hands.drawn() == turned

        # It turns while the button is down, and lets go even if that happens outside the plot.
        x, y = map(round, middle(hands.app.query_selector(".svg-figure")))
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 300, y, steps=30)
        settle(hands.cell)
        assert angles() == ["-170°", "45°"]
        page.mouse.up()
        page.mouse.move(x, y + 20, steps=4)
        settle(hands.cell)
        assert angles() == ["-170°", "45°"]
        page.goto("about:blank")
