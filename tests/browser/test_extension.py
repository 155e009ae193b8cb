"""The extension in a JupyterLab that has changed under it, played by a few plain objects."""

import json
from pathlib import Path

import pytest

from tests.browser.lab import browser_page

FOLDER = Path(__file__).parents[2] / "labkit/course/labextension"
BUILD = json.loads((FOLDER / "package.json").read_text("utf-8"))["jupyterlab"]["_build"]
PAGE = """<div class="jp-Cell"><button class="lk-start" onclick="window.started = true">Start"""
ACTIVATE = """async change => {
  const cell = {model: {sharedModel: {source: "import labkit"}}};
  const notebook = Object.create({scrollToItem: () => (lab.scrolled = true)});
  Object.assign(notebook, {widgets: [cell], activeCellIndex: 0});
  const execute = async (id, options) => {
    lab.ran.push([id, options]);
    notebook.scrollToItem();
    return "done";
  };
  window.lab = {ran: [], commands: {execute}, shell: {currentWidget: {content: notebook}}};
  eval(change);
  (await _JUPYTERLAB.labkit.get("./extension"))().default.activate(lab);
}"""
RUN_ALL = """async () => [
  await lab.commands.execute("notebook:run-all-cells", "options"), lab.ran, Boolean(lab.scrolled)
]"""


@pytest.fixture(scope="module")
def tab():
    with browser_page() as opened:
        yield opened


def activate(tab, change):
    tab.goto("about:blank")
    tab.errors.clear()
    tab.set_content(PAGE)
    tab.add_script_tag(path=FOLDER / BUILD["load"])
    tab.evaluate(ACTIVATE, change)


def test_a_feature_that_cannot_start_is_reported_and_the_others_start(tab):
    activate(tab, "delete lab.commands")
    tab.evaluate("document.dispatchEvent(new Event('scroll'))")
    tab.wait_for_function("window.started")
    assert len(tab.errors) == 1 and "labkit" in tab.errors[0]


@pytest.mark.parametrize(
    ("change", "scrolls"),
    [
        ("", False),
        ("delete cell.model", True),
        ("Object.defineProperty(notebook, 'activeCellIndex', {set() { throw Error(); }})", False),
    ],
)
def test_run_all_runs_once_whether_or_not_the_place_can_be_kept(tab, change, scrolls):
    activate(tab, change)
    assert tab.evaluate(RUN_ALL) == ["done", [["notebook:run-all-cells", "options"]], scrolls]
    assert len(tab.errors) == bool(change)
    assert tab.evaluate("lab.shell.currentWidget.content.scrollToItem() === true")
