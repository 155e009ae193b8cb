"""Every task, a random walk and Reset in every app: by hand in Chromium, and read off the screen.

Each lesson runs under two hash seeds, which put the keys of a message in different orders. The
seeds share out the tasks, each walks the apps whose tasks the other does, and both press Reset.
"""

import random

import pytest
from playwright.sync_api import Error, expect

from tests.browser.hands import Hands
from tests.browser.lab import LABELS, cut_off, open_notebook, run_all, serve, settle
from tests.support.tasks import LESSONS, Tasks

SEEDS = (1, 3)
MOVES = 5


def shares(written):
    """Each cell's seed. Cells that one task joins stay together, as they share their state."""
    group = {cell: cell for cell in [*written.apps, *(t.cell for t in written.tasks.values())]}
    for task in written.tasks.values():
        group |= dict.fromkeys(task.cells, min(group[cell] for cell in task.cells))
    order = sorted(set(group.values()))
    return {cell: SEEDS[order.index(first) % 2] for cell, first in group.items()}


def assert_same(hands, words, drawn, why):
    now = hands.words()
    if words["dimmed"]:  # Under the message is whatever was last drawn.
        now["figures"] = words["figures"]
    assert now == words, f"{why}: {now} is not {words}"
    if not words["dimmed"]:
        if hands.drawn() != drawn:
            hands.page.wait_for_timeout(1500)  # A plot takes up a new size only after a pause.
        for plot, earlier in zip(hands.drawn(), drawn, strict=True):
            apart = sorted(set(plot[1]) ^ set(earlier[1]))
            assert plot == earlier, f"{why}: {plot[0]} / {earlier[0]}: {str(apart)[:600]}"


def assert_fits(app):
    assert app.bounding_box()["height"] <= 650, f"It is {app.bounding_box()['height']} px high."
    assert app.evaluate("app => app.scrollWidth <= app.clientWidth + 1"), "It is too wide."
    assert not cut_off(app, LABELS)


def walk(hands, dice, unwalked):
    """Move controls at random, and wait only for the last."""
    for _ in range(MOVES):
        usable = [each for each in hands.words()["controls"] if each["usable"]]
        labels = [each["label"] for each in usable if not each["label"].startswith(unwalked)]
        row, now = hands.control(dice.choice(labels))
        if now["options"]:
            row.query_selector("select").select_option(index=dice.randrange(len(now["options"])))
        elif not now["handle"]:
            row.query_selector("input").click(force=True)
        elif dice.random() < 0.5:
            hands.slide(row, dice.random())
        else:
            hands.nudge(row, dice.choice([-2, -1, 1, 2]))
    settle(hands.cell)


def set_like(hands, controls):
    """One control may first need room from a later one, or be moved by it."""
    for _ in range(3):
        for wanted in controls:
            row, now = hands.control(wanted["label"])
            if now["text"] == wanted["text"] or not now["usable"]:
                continue
            if wanted["handle"]:
                hands.type(row, wanted["text"])
                settle(hands.cell)
            else:
                hands.set(now["label"], wanted["text"] if now["options"] else now["text"] != "true")


def walk_and_reset(hands, opening, dice, unwalked):
    walk(hands, dice, unwalked)
    words, drawn = hands.words(), hands.drawn()
    assert "fault in labkit" not in words["status"], words
    hands.press("Reset")
    assert_same(hands, *opening, "Reset after a walk")
    hands.run()
    assert_same(hands, *opening, "The cell, run again")
    set_like(hands, words["controls"])
    # A control that was moved and then switched off cannot be set in the new app.
    if [each["text"] for each in hands.words()["controls"]] == [
        c["text"] for c in words["controls"]
    ]:
        assert_same(hands, words, drawn, "A new app with the walk's values")
    else:
        assert not all(each["usable"] for each in words["controls"]), (hands.words(), words)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_by_hand(page, tmp_path, name, seed):
    written, failures = Tasks(name), []
    share = shares(written)

    def attempt(what, action, *arguments):
        try:
            action(*arguments)
        except (AssertionError, Error) as failure:
            failures.append(f"{what}: {failure}")

    def reset(cell):
        hands[cell].look().press("Reset")
        assert_same(hands[cell], *openings[cell], "Reset after its tasks")

    with serve(tmp_path, hash_seed=seed) as server:
        open_notebook(page, server, name)
        assert page.locator(".jp-RenderedImage img").count() >= 4, "no pictures before Run All"
        run_all(page, drawn=False)
        expect(page.locator(".jp-Notebook h1").first).to_be_in_viewport()
        assert not page.locator("mjx-merror").count(), "a formula does not parse"
        hands, last = {cell: Hands(page, cell) for cell in share}, [None]
        openings = {
            cell: (hands[cell].look().words(), hands[cell].drawn()) for cell in written.apps
        }

        def at(cell):
            moved, last[0] = cell != last[0], cell
            return hands[cell].look() if moved else hands[cell]

        for task in written.tasks.values():
            if share[task.cell] == seed:
                attempt(f"Task {task.name}", task.replay, at)
        for cell in reversed(written.apps):  # An app may follow an earlier one, but not a later.
            what, unwalked = written.code[cell].splitlines()[-1], written.unwalked.get(cell, ())
            attempt(what, assert_fits, hands[cell].app)
            if share[cell] == seed:
                attempt(what, reset, cell)
            else:
                dice = random.Random(f"{name} {what}")
                attempt(what, walk_and_reset, at(cell), openings[cell], dice, tuple(unwalked))
        page.goto("about:blank")
    assert not failures, "\n\n".join(failures)
    assert not page.outside
