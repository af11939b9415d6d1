"""Views of registered jobs."""

from playwright.sync_api import expect
from tampering import Tampered, frame
from tilecube.aggregate import Job, register


@register("tally")
class Tally(Job):
    def __init__(self, dimensions):
        pass

    def empty(self):
        return 0

    def fold(self, state, rows):
        return state + len(rows.slots("carrier"))

    def merge(self, state, other):
        return state + other

    def result(self, state, scale):
        return {"<b>rows</b>": state * scale}


VIEWS = [
    {"id": "carriers", "x": "carrier"},
    {"type": "job", "job": "tally", "width": 1},
    {
        "id": "lines",
        "type": "job",
        "job": "parallel_coordinates",
        "options": {"axes": ["delay", "carrier"]},
        "width": 2,
    },
    {"id": "rows", "type": "table"},
]


def test_jobs_follow_the_selection_and_can_stop_fail_and_retry(make_cube, serve, open_page, trips):
    spec = trips.spec | {"views": VIEWS, "details": ["carrier"]}
    server = Tampered(make_cube(spec, trips.table))
    page = open_page(serve(server))
    tally, image = page.chart("tally"), page.chart("lines").locator("img")

    def check(where):
        page.idle()
        [(rows,)] = trips.sql(f"SELECT count(*) FROM trips WHERE {where}")
        assert page.values("tally") == [{"result": {"<b>rows</b>": rows}}]
        expect(tally.locator("pre")).to_contain_text(f'"<b>rows</b>": {rows}')
        expect(tally).to_have_attribute("data-state", "exact")

    check("true")
    everything = page.pixels(image.bounding_box())
    page.click("carriers", carrier="AA")
    check("carrier = 'AA'")
    assert (page.pixels(image.bounding_box()) != everything).any(axis=2).mean() > 0.1

    server.script = server.quarter_then_exact
    page.call("select", {"carrier": ["UA"]})
    expect(tally.locator(".badge")).to_have_text("Estimate from 25%")
    page.tool("tally", "Stop").click()
    expect(tally).to_have_attribute("data-state", "stopped")
    page.tool("tally", "Resume").click()
    expect(tally).to_have_attribute("data-state", "estimate")
    for action, state in (("Stop", "stopped"), ("Resume", "estimate")):
        page.page.locator(".toolbar").get_by_role("button", name=action).click()
        for view in ("tally", "lines"):
            expect(page.chart(view)).to_have_attribute("data-state", state)
    # The held replies arrive after those for a newer selection.
    server.script = None
    page.select({"carrier": ["B6"]})
    server.gate.set()
    check("carrier = 'B6'")

    server.script = lambda header, payload: [frame({"error": "a worker died."})]
    page.call("select", {"carrier": ["DL"]})
    for view in ("tally", "lines"):
        expect(page.chart(view).locator(".note")).to_contain_text("a worker died.")
    expect(tally.locator("pre")).to_have_count(0)
    server.script = None
    for view in ("tally", "lines"):
        page.tool(view, "Retry").click()
    check("carrier = 'DL'")

    page.expect_errors("ERR_FAILED")
    page.page.route("**/api/*", lambda route: route.abort())
    page.call("select", {"carrier": ["AA"]})
    for view in ("tally", "rows"):
        expect(page.chart(view)).to_contain_text("cannot be reached")
    expect(page.chart("rows").locator("td")).to_have_count(0)
    page.page.unroute("**/api/*")
    expect(page.page.locator('[data-state="failed"]')).to_have_count(0, timeout=15_000)
    check("carrier = 'AA'")
    assert {row["carrier"] for row in page.values("rows")} == {"AA"}

    page.page.route("**/api/rows", lambda route: None, times=1)
    page.tool("rows", "Next").click()
    page.page.locator(".toolbar").get_by_role("button", name="Stop").click()
    expect(page.chart("rows")).to_contain_text("The scan was stopped")
    page.page.locator(".toolbar").get_by_role("button", name="Resume").click()
    expect(page.chart("rows").locator(".place")).to_contain_text("26\N{EN DASH}50")
