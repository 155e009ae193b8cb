"""The two editions without code cells to run: Voilà, and the static pages."""

import re
from urllib.parse import unquote

from playwright.sync_api import expect

import labkit as lk
from labkit.course.launch import shipped_notebooks
from tests.browser.lab import (
    LABELS,
    SLOW,
    cut_off,
    find_app,
    move_slider,
    serve,
    shapes,
    until_changed,
    upload,
)

LAB_ONLY = re.compile(r"Run ▸|Run All|come to it|scroll to it|run the cell again|Replace each")


def test_present_shows_live_apps_and_no_code(page, tmp_path):
    with serve(tmp_path, present=True) as (address, token):
        page.goto(f"{address}/voila/render/06-studio.ipynb?token={token}", timeout=SLOW)
        page.wait_for_selector(".lk-plot .svg-figure [clip-path]", state="attached", timeout=SLOW)
        text = page.inner_text("body")
        assert "import numpy" not in text and not LAB_ONLY.findall(text)
        assert "def error_floor(w, amplitude_db, phase_deg): ..." in text
        assert not cut_off(page.locator("body"), LABELS)
        page.get_by_text("Contents", exact=True).click()
        page.locator(".lk-contents").get_by_role("link", name="Exercises").click()
        expect(page.get_by_role("heading", name="Exercises")).to_be_in_viewport()
        expect(page.locator(".lk-contents ul")).to_be_hidden()
        app = find_app(page, "The excess, by hand")
        before = shapes(app)
        move_slider(app)
        until_changed(app, before)
        page.locator(".lk-start").first.click()
        find_app(page, "One fit, step by step")
        editor = find_app(page, "Draw a mask")
        upload(editor, "Mask file", b"0,0\n" * 3_300_000)
        expect(editor).to_contain_text("past the limit of 4 MB", timeout=SLOW)
        page.goto("about:blank")
    assert all("fontawesome" in url for url in page.outside)  # Voilà's icons, which no app uses.


def test_the_static_edition_needs_no_network_and_its_links_lead_somewhere(page, tmp_path):
    requests, links = [], set()
    page.on("request", lambda request: requests.append(request.url))
    index, *pages = lk.write_html(tmp_path)
    page.goto(index.as_uri())
    assert page.locator("a:not(:has(img))").count() == len(pages) == len(shipped_notebooks())
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert not page.locator("script").count() and not LAB_ONLY.findall(page.inner_text("body"))
    for link in page.locator("a:has(img)").evaluate_all("all => all.map(link => link.href)"):
        page.goto(link)
        expect(page.locator(":target img")).to_be_in_viewport()
        assert re.search(r"App\b|^<(?!Stored)", page.locator(":target img").get_attribute("alt"))
    for file, notebook in zip(pages, shipped_notebooks(), strict=True):
        source = notebook.read_text("utf-8")
        page.goto(file.as_uri())
        assert page.locator("img").count() == source.count('"image/png"')
        assert page.locator("details").count() == source.count("<details>")
        assert page.locator(".equation").count() == source.count("$$") // 2
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert not page.locator("script").count()
        assert not cut_off(page.locator("body"), ".output, .output pre")
        assert "$" not in page.evaluate(
            "[...document.querySelectorAll('p, li, td')].map(p => p.textContent).join()"
        )
        assert not LAB_ONLY.findall(page.inner_text("body"))
        assert max(map(len, page.locator("a").all_inner_texts())) < 80, "a link is never closed"
        links |= set(page.evaluate("[...document.links].map(link => link.href)"))
    assert sum(link.endswith("-paper.html") for link in links) == 5
    for link in sorted(links):
        page.goto(link)
        if section := unquote(link.partition("#")[2]):
            assert page.locator(":target").inner_text().replace(" ", "-") == section
    assert all(url.startswith(("file:", "data:")) for url in requests)
