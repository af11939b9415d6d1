"""Links and page calls as release 0.1.0 spelled them. People keep such text, so never edit it."""

import duckdb
import pytest
import visits
from playwright.sync_api import expect
from visits import ODD

BRUSHES = {
    "spent=0..10,20..30": {"spent": [[0, 10], [20, 30]]},
    "at=2024-02-01..2024-04-01": {"at": ["2024-02-01", "2024-04-01"]},
    "kind=a%26b%3Dc%2C+d%40e%2Bf%3Ag%25%2F%C3%A9.": {"kind": [ODD]},
    "spent=:below,:above,:missing": {"spent": ["below", "above", None]},
    "kind=:other": {"kind": ["(other)"]},
    "hour=6..12@hours": {"hour": [6, 12]},
    "hour=6..12@m/drill": {"hour": [6, 12]},
    "hour=6..12@:none": {"hour": [6, 12]},
}
# A chart is filtered by every brush but its own.
HOURS_SHOWN = {"kind=:other": 0, "hour=6..12@m/drill": 6, "hour=6..12@:none": 6}


def rows(where):
    return len(duckdb.from_arrow(visits.table()).filter(where))


def follow(page, link):
    """Go to a link, all of which must be understood."""
    page.page.evaluate(
        """link => new Promise((done) => {
          addEventListener("hashchange", () => setTimeout(done), {once: true});
          location.hash = link;
        })""",
        link,
    )
    page.idle()
    expect(page.page.locator(".notice")).to_have_count(0)


def test_links_to_brushes(open_page, visits_url):
    page = open_page(f"{visits_url}#kind=bar,cafe")
    assert sorted(page.selection()["kind"]) == ["bar", "cafe"]
    for link, selection in BRUSHES.items():
        follow(page, link)
        assert page.selection() == selection, link
        assert len(page.values("hours")) == HOURS_SHOWN.get(link, 24), link
        expect(page.page.locator(".chip.drill")).to_have_count(int("drill" in link))


def test_links_to_charts(open_page, visits_url):
    link = (
        ":scale=selection&times:at=2024-02-10..2024-04-20&spending:spent=8..20"
        "&kinds/bars:ranked=true&map/colours:from=2&map/colours:to=30&map/colours:exponent=0.5"
        "&hours/steps:bar=true&hours/steps:decay=1.5&hours/steps:samples=1000&hours/steps:step=3"
        "&:pin=times,kind%3Dcafe%2Cbar&added-1:x=party&added-1:value=sum(spent)"
    )
    page = open_page(f"{visits_url}#{link}")
    expect(page.page.locator(".notice")).to_have_count(0)
    expect(page.page.get_by_label("Scale to selection")).to_be_checked()
    expect(page.page.get_by_label("Pinned snapshots").get_by_role("img")).to_be_visible()
    assert page.zoom("times") == {"at": ["2024-02-10T00:00:00", "2024-04-20T00:00:00"]}
    assert page.zoom("spending") == {"spent": [8, 20]}
    assert 1 < len({record["mean(spent)"] for record in page.values("hours")}) <= 3
    sums = duckdb.from_arrow(visits.table()).aggregate("party, sum(spent)").fetchall()
    assert {r["party"]: r["sum(spent)"] for r in page.values("added-1")} == dict(sums)
    page.reveal("kinds")
    bars = sorted(page.values("kinds"), key=lambda r: page.box("kinds", kind=r["kind"])["y"])
    heights = [r["max(spent)"] for r in bars if r["kind"] is not None]
    assert heights == sorted(heights, reverse=True)

    # The page writes what it holds at the next gesture. A new selection ends the pause.
    page.select({"kind": ["bar"]})
    assert set(link.split("&")) - set(page.fragment().split("&")) == {"hours/steps:step=3"}


def test_links_to_a_matrix_a_table_and_a_canvas(open_page, visits_url):
    page = open_page(f"{visits_url}#:tab=Matrix&m:aggregate=max&m:layout=bars&m:scales=shared")
    expect(page.page.get_by_role("tab", name="Matrix")).to_have_attribute("aria-selected", "true")
    expect(page.page.get_by_label("Layout")).to_have_value("bars")
    expect(page.page.get_by_label("Scales")).to_have_value("shared")
    assert all("max(spent)" in record for record in page.values("m/spent/kind"))
    follow(page, ":tab=Matrix&m/heatmaps:from=1&m/heatmaps:to=9&m/scatterplots:exponent=0.5")

    follow(page, ":tab=One+by+one&rows:sort=id&rows:descending=true&rows:page=3&floor:at=900,800,4")
    assert [row["id"] for row in page.values("rows")] == [visits.ROWS - n for n in range(11, 16)]
    page.reveal("floor")
    boxes = [found["box"] for found in page.values("floor")]
    assert boxes and all(abs(x - 900) < 200 and abs(y - 800) < 50 for x, y, *_ in boxes)

    follow(page, ":tab=One+by+one&floor:jump=card,Visit+7,id:7@500,500,1")
    expect(page.chart("floor")).to_have_attribute("data-canvas", "card")
    expect(page.chart("floor").locator(".crumbs")).to_contain_text("Visit 7")
    assert [found["id"] for found in page.values("floor")] == [7]


def test_page_calls(open_page, visits_url):
    page = open_page(visits_url)
    page.page.evaluate(
        "window.heard = []; window.off = tilecube.on('select', s => heard.push(s)); 0"
    )
    page.select({"spent": [[0, 20], 30, "above", None], "kind": ["bar"]})
    selection = {"spent": [[0, 20], [30, 32], "above", None], "kind": ["bar"]}
    assert page.selection() == selection
    page.page.evaluate("off()")
    page.select({"kind": ["bar"], "hour": [6, 12]})
    assert page.page.evaluate("heard") == [selection]

    where = "kind = 'bar' AND hour(\"at\") BETWEEN 6 AND 11"
    assert rows(page.call("sql").removeprefix("WHERE")) == rows(where)
    counts = {record["spent"]: record["count"] for record in page.values("spending")}
    assert counts[20] == rows(f"{where} AND spent >= 20 AND spent < 22")
    expect(page.chart("spending")).to_have_attribute("data-state", "exact")

    bar, plot = page.box("spending", spent=20), page.call("locate", "spending")
    assert set(bar) == set(plot) == {"x", "y", "width", "height"}
    assert plot["x"] < bar["x"] < bar["x"] + bar["width"] < plot["x"] + plot["width"]

    assert page.call("zoom", "spending", {"spent": [8, 20]}) == {"spent": [8, 20]}
    assert page.call("zoom", "spending") == {"spent": [8, 20]}
    assert page.call("zoom", "spending", {}) == {"spent": pytest.approx([0, 40])}
    page.select({})
    assert page.selection() == {}
