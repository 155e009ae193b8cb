"""The two editions without code cells to run: Voilà, and the static pages."""

import labkit as lk
from labkit.course.launch import shipped_notebooks
from tests.browser.lab import SLOW, find_app, move_slider, serve, shapes, until_changed


def test_present_shows_live_apps_and_no_code(page, tmp_path):
    with serve(tmp_path, present=True) as (address, token):
        page.goto(f"{address}/voila/render/00-primer.ipynb?token={token}", timeout=SLOW)
        page.wait_for_selector(".lk-plot .svg-figure [clip-path]", state="attached", timeout=SLOW)
        assert "import numpy" not in page.inner_text("body")
        app = find_app(page, "Adding up the elements")
        before = shapes(app)
        move_slider(app)
        until_changed(app, before)
        page.goto("about:blank")
    assert all("fontawesome" in url for url in page.outside)  # Voilà's icons, which no app uses.


def test_the_static_edition_needs_no_network(page, tmp_path):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    index, *pages = lk.write_html(tmp_path)
    page.goto(index.as_uri())
    assert page.locator("a").count() == len(pages) == len(shipped_notebooks())
    for file, notebook in zip(pages, shipped_notebooks(), strict=True):
        source = notebook.read_text("utf-8")
        page.goto(file.as_uri())
        assert page.locator("img").count() == source.count('"image/png"')
        assert page.locator("details").count() == source.count("<details>")
        assert page.locator(".equation").count() == source.count("$$") // 2
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert not page.locator("script").count()
        assert "$" not in page.evaluate(
            "[...document.querySelectorAll('p, li, td')].map(p => p.textContent).join()"
        )
    assert all(url.startswith(("file:", "data:")) for url in requests)
