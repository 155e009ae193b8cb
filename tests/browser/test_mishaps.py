"""What a student does that no task asks for: typing, haste, links, and files good and bad."""

import json

import pytest
from playwright.sync_api import expect

from labkit.cli import main
from tests.browser.hands import Hands
from tests.browser.lab import SLOW, middle, open_notebook, run_all, serve, settle, upload
from tests.support.tasks import Tasks

MASK = b"angle;lower;upper\n0;;-20\n60;;-20\n60;;0\n85;-1;0\n95;-1;0\n180;;0\n"


def hands_on(page, name, piece):
    return Hands(page, Tasks(name).cell(piece)).look()


def test_typing_haste_and_links(server, page):
    open_notebook(page, server, "02-fuchs")
    run_all(page, drawn=False)
    hands = hands_on(page, "02-fuchs", "DesignApp")
    opening = hands.words()

    row, _ = hands.control("ρ, right")
    row.query_selector("input").click()
    for key in ("End", *["Backspace"] * 4, *"28.25", "Enter"):  # The minus sign stays.
        page.keyboard.press(key)
    hands.type(hands.control("ε of (9)")[0], "0.02")
    settle(hands.cell)
    used = hands.read()
    assert (used.read("ρ, right"), used.read("ε of (9)")) == ("−28.25", "0.02")
    assert used.figures != dict(opening["figures"])
    for text, reason in (("500", "from 0.0001 to 100, not 500"), ("tiny", "must be a number")):
        hands.type(hands.control("ε of (9)")[0], text)
        settle(hands.cell)
        words = hands.words()
        assert reason in words["note"] and dict(words["figures"]) == used.figures
        assert hands.control("ε of (9)")[1]["text"] == "0.02" and not words["dimmed"]

    reset = middle(hands.app.query_selector('button:text-is("Reset")'))
    for _ in range(3):  # The kernel is still at the first key when Reset is pressed.
        hands.nudge(hands.control("Aperture")[0], 8)
        page.mouse.click(*reset)
        settle(hands.cell)
        assert hands.words() == opening

    assert not page.errors
    page.get_by_role("link", name="fuchs/paper.py").click()
    expect(page.locator(".jp-FileEditor")).to_contain_text("Fuchs (2012)", timeout=SLOW)
    page.get_by_role("tab", name="02-fuchs.ipynb").click()
    page.locator(".jp-Notebook").get_by_role("link", name="rank", exact=True).click()
    heading = page.get_by_role("heading", name="Rank and the SVD")
    expect(heading).to_be_in_viewport(timeout=SLOW / 20)
    # In JupyterLab 4.0, bqplot lays out the plots of a hidden tab, where they have no size.
    page.errors[:] = [error for error in page.errors if "A negative value" not in error]


def test_the_studios_files(page, tmp_path, capsys):
    with serve(tmp_path) as server:
        open_notebook(page, server, "06-studio")
        run_all(page, drawn=False)
        editor = hands_on(page, "06-studio", "MaskApp")
        app = page.locator(".lk-app").first
        huge = tmp_path / "huge.csv"
        with huge.open("wb") as file:
            file.truncate(1_200_000_000)
        for content, words in (
            (b"0,0\n" * 3_300_000, "past the limit of 4 MB"),
            (huge, "has 1200 MB"),
            (MASK, "Read a.csv"),
        ):
            upload(app, "Mask file", content)
            expect(app).to_contain_text(words, timeout=SLOW)
        settle(editor.cell)
        editor.drag("Mask", 60, -20, 50, -30)
        drawn = editor.read().figures, editor.drawn()
        options = app.get_by_placeholder("options")
        options.fill("beam=90")
        options.press("Enter")
        settle(editor.cell)
        assert (editor.read().figures, editor.drawn()) == drawn
        editor.press("Reset")
        editor.press("Undo")
        assert editor.read().figures == drawn[0]
        assert "has changed" in hands_on(page, "06-studio", "CompareApp").words()["note"]

        bench, app = (
            hands_on(page, "06-studio", "HardwareApp(contest"),
            page.locator(".lk-app").nth(2),
        )
        bench.set("Steering", 15)
        upload(app, "Array file", b"no array")
        expect(app).to_contain_text("Nothing has changed")
        width = app.get_by_placeholder("options").bounding_box()["width"]
        bench.press("Save")
        assert app.get_by_placeholder("options").bounding_box()["width"] == width
        shown = float(bench.read().read("Violation").split()[0])

        mast = hands_on(page, "06-studio", "HardwareApp(mast")
        mast.set("Phase bits", "5")
        mast.set("Attenuator", 1.0)
        mast.press("Hardware table")
        with page.expect_download() as arrival:
            page.get_by_text("Download my-design-table.csv").click()
        arrival.value.save_as(tmp_path / "table.csv")
        in_band = float(mast.read().read("Violation").split()[0])
        page.goto("about:blank")
    for spec, array, wanted in (
        ("lessons/my-design.toml", "lessons/my-design.csv", shown),
        ("lessons/my-design-table.toml", "table.csv", in_band),
    ):
        main(["check", str(tmp_path / spec), str(tmp_path / array), "--json"])
        checked = json.loads(capsys.readouterr().out)["violation_db"]
        assert checked == pytest.approx(wanted, abs=0.02)
