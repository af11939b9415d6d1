"""The state in the address: links, Back and Forward."""

import duckdb
import pytest
import visits
from matrices import charts, choose, drill
from playwright.sync_api import expect
from tilecube.precompute import build
from visits import CHARTS, ODD, numbers, open_tab

SPY = """for (const name of ["pushState", "replaceState"]) {
  const write = history[name].bind(history);
  history[name] = (...given) => { (window.writes ??= []).push(name); write(...given); };
}"""


def copied(page, action):
    page.page.get_by_text("Share", exact=True).click()
    page.page.get_by_role("button", name=action).click()
    expect(page.page.get_by_text("Copied")).to_be_visible()
    page.page.keyboard.press("Escape")
    return page.page.evaluate("navigator.clipboard.readText()")


def test_a_copied_link_restores_every_tab_in_a_new_browser(open_page, visits_url):
    page = open_page(visits_url, permissions=["clipboard-read", "clipboard-write"])
    assert page.page.url == visits_url
    page.zoom("map", lon=[8, 10], lat=[48, 50])
    page.zoom("times", at=["2024-02-10", "2024-04-20"])
    page.select({"at": ["2024-03-05", "2024-04-01"], "spent": [[10.5, 30], "above", None]})
    page.page.get_by_label("Scale to selection").check()
    page.page.get_by_text("Add chart").click()
    page.page.get_by_label("Dimension", exact=True).select_option("party")
    page.page.get_by_role("button", name="Add", exact=True).click()
    page.reveal("added-1")
    page.brush("added-1", {"party": 1}, {"party": 5})

    open_tab(page, "Matrix")
    choose(page, Aggregate="Sum")
    page.brush("m/party/hour", {"hour": 2}, {"hour": 21})
    drill(page, "m/party/kind", kind=ODD)
    open_tab(page, "One by one")
    page.chart("rows").get_by_role("button", name="spent").click()
    page.reveal("floor")
    target = page.values("floor")[0]["id"]
    page.click("floor", id=target)
    expect(page.chart("floor")).to_have_attribute("data-canvas", "card")

    link = copied(page, "Copy link")
    assert link == page.page.url
    assert "#at=2024-03-05..2024-04-01&spent=10.5..30,:above,:missing&party=1..6@added-1&" in link
    assert copied(page, "Copy as SQL") == page.call("sql")

    def everything(dashboard):
        shown = [dashboard.selection(), numbers(dashboard, ["rows", "floor"])]
        shown.append(dashboard.chart("floor").locator(".crumbs li").all_text_contents())
        open_tab(dashboard, "Matrix")
        shown.append(numbers(dashboard, charts(dashboard)))
        open_tab(dashboard, "Overview")
        return [*shown, numbers(dashboard, [*CHARTS, "added-1"])]

    other = open_page(link, timezone_id="Asia/Kolkata")
    assert everything(other) == everything(page)
    expect(other.page.locator(".chip.drill")).to_contain_text(ODD)
    expect(other.page.get_by_label("Scale to selection")).to_be_checked()
    expect(other.page.locator(".notice")).to_have_count(0)


def test_back_and_forward_take_one_gesture_at_a_time(open_page, visits_url):
    page = open_page(visits_url, before=lambda page: page.page.add_init_script(SPY))
    mouse, steps = page.page.mouse, []

    def writes():
        return page.page.evaluate("window.writes ?? []")

    def remember():
        page.idle()
        state = page.fragment(), page.selection(), page.call("zoom", "map")
        assert state not in steps
        steps.append(state)
        assert writes() == ["pushState"] * (len(steps) - 1)

    remember()
    page.hover("hours", hour=6)
    requests = len(page.requests)
    mouse.down()
    mouse.move(*page.at("hours", hour=11), steps=4)
    page.page.wait_for_timeout(600)  # Long enough for whatever waits for a pause.
    assert page.selection() and not page.fragment() and len(page.requests) == requests
    mouse.up()
    remember()
    x, y = page.at("map")
    page.drag((x, y), (x + 60, y + 30))
    remember()
    page.chart("map").locator(".surface").focus()
    for _ in range(3):
        page.page.keyboard.down("ArrowLeft")
    page.page.keyboard.up("ArrowLeft")
    remember()
    page.chart("map").locator(".surface").evaluate(
        """async (surface, [clientX, clientY]) => {
          for (let turn = 0; turn < 4; turn++) {
            const turned = {deltaY: -60, ctrlKey: true, bubbles: true, clientX, clientY};
            await surface.dispatchEvent(new WheelEvent("wheel", turned));
          }
        }""",
        [x, y],
    )
    page.page.wait_for_function("count => writes.length === count", arg=len(steps))
    remember()
    open_tab(page, "Matrix")
    remember()
    drill(page, "m/party/kind", kind="bar")
    assert page.fragment().startswith("hour=6..12&kind=bar@m/drill&:tab=Matrix&map:lon=")
    steps.append((page.fragment(), page.selection(), page.call("zoom", "map")))

    for move, expected in [("go_back", steps[-2::-1]), ("go_forward", steps[1:])]:
        for fragment, selection, extent in expected:
            getattr(page.page, move)()
            page.idle()
            assert (page.fragment(), page.selection()) == (fragment, selection)
            assert page.call("zoom", "map")["lon"] == pytest.approx(extent["lon"], abs=1e-9)

    open_tab(page, "Overview")
    before = page.fragment(), page.page.evaluate("history.length")
    page.page.set_viewport_size({"width": 1200, "height": 1000})
    page.page.wait_for_function("old => location.hash.slice(1) !== old", arg=before[0])
    assert page.page.evaluate("history.length") == before[1]


def test_a_link_survives_a_rebuild_and_says_what_no_longer_fits(make_cube, open_cube):
    spec = visits.SPEC | {"views": visits.SPEC["views"][1:4], "canvases": {}}
    cube = make_cube(spec, visits.table())
    page = open_cube(cube)
    page.select({"at": ["2024-03", "2024-05"], "kind": ["cafe", "park"], "spent": [12, 22]})
    page.zoom("times", at=["2024-02-10", "2024-04-20"])
    page.page.evaluate("location.hash += '&:pin=times,kind%3Dcafe%2Cbar'")
    pins = page.page.get_by_label("Pinned snapshots")
    expect(pins.get_by_role("img")).to_be_visible()
    expect(pins.locator(".losses")).to_have_count(0)

    spent = {"type": "number", "domain": [0, 50], "bins": 10}
    spec |= {"dimensions": spec["dimensions"] | {"spent": spent}}
    table = visits.table(first_day=-90, days=400, kinds=["airport", "bar", "park", "zoo"])
    build(spec, cube, data=table, full=True)
    page.page.evaluate("dispatchEvent(new Event('focus'))")
    with page.page.expect_event("load"):
        page.page.get_by_role("button", name="Load it").click()
    page.idle()

    months = ["2024-03-01", "2024-05-01"]
    assert page.selection() == {"at": months, "kind": ["park"], "spent": [10, 20]}
    assert page.zoom("times") == {"at": ["2024-02-10T00:00:00", "2024-04-20T00:00:00"]}
    where = "month(\"at\") IN (3, 4) AND kind = 'park' AND spent >= 10 AND spent < 20"
    rows = len(duckdb.from_arrow(table).filter(where))
    expect(page.page.locator(".readout strong")).to_have_text(f"{rows:,}")
    expect(page.page.locator(".notice")).to_contain_text("no “cafe”")
    expect(page.page.locator(".notice")).to_contain_text("nearest bins: 10 to 20")
    expect(pins.get_by_role("img")).to_be_visible()
    expect(pins.locator(".losses")).to_contain_text("no “cafe”")


def test_a_damaged_link_keeps_what_it_can(open_page, visits_url):
    damage = (
        "spent=30..10,x,,1e999..,5..&at=%E0%A4&nope=1&__proto__=1&lon=:other&:tab=%&=&&@"
        "&map:lon=1&map:__proto__=2..3&times:at=9999..0&m:shown=,&m:layout=7&rows:sort=<b>"
        "&floor:at=,,&floor:jump=@&added-1:x=1&added-2:y=kind&gone:x=1"
    )
    page = open_page(f"{visits_url}#{damage}&kind=bar,caf@hours")
    assert page.selection() == {"kind": ["bar"]}
    assert page.fragment() == "kind=bar"
    expect(page.page.locator(".notice")).to_contain_text("does not fit")
    assert len(page.values("kinds")) == 5
    assert page.values("hours") != []

    page.page.evaluate("location.hash = 'hour=6..12@:none'")
    expect(page.page.locator(".notice")).to_have_count(0)
    page.idle()
    assert [record["hour"] for record in page.values("hours")] == list(range(6, 12))
