"""axe-core on every kind of view, and the page on a phone."""

from pathlib import Path

from visits import open_tab

AXE = Path(__file__).parents[3] / "static/node_modules/axe-core/axe.min.js"
TABS = ["Overview", "Matrix", "One by one"]
LINK = "#kind=bar,gone&hour=6..12@m/drill&added-1:x=party"

_VIOLATIONS = """async () => (await axe.run({resultTypes: ["violations"]})).violations.flatMap(
  ({id, nodes}) => nodes.map((node) => `${id} at ${node.target}: ${node.failureSummary}`))"""


def test_axe_finds_nothing_on_any_tab_in_either_theme(open_page, visits_url):
    page = open_page(visits_url + LINK)
    page.page.evaluate(AXE.read_text())
    found = []
    for tab, menu in zip(TABS, ["Share", "Add chart", None], strict=True):
        open_tab(page, tab)
        if menu:
            page.page.get_by_text(menu, exact=True).click()
        for scheme in ("light", "dark"):
            page.page.emulate_media(color_scheme=scheme)
            page.idle()
            found += [f"{tab}, {scheme}: {line}" for line in page.page.evaluate(_VIOLATIONS)]
    assert not found, "\n".join(found)


def test_on_a_phone_everything_fits_and_shows_its_focus(open_page, visits_url):
    page = open_page(visits_url + LINK, size=(360, 740), reduced_motion="reduce")
    for tab in TABS:
        open_tab(page, tab)
        assert page.page.evaluate("document.documentElement.scrollWidth") == 360, tab
    for menu in ("Share", "Add chart"):
        page.page.get_by_text(menu, exact=True).click()
        box = page.page.locator(".masthead details[open] .panel").bounding_box()
        assert 0 <= box["x"] <= 360 - box["width"], menu
        page.page.keyboard.press("Escape")

    for name in ("Remove the brush on kind", "Remove the brush on hour"):
        page.page.get_by_role("button", name=name).press("Enter")
        focused = page.page.locator(".toolbar :focus-visible")
        assert focused.evaluate("element => getComputedStyle(element).outlineStyle") == "solid"
    assert page.selection() == {}
