"""Questions answered by pointer alone, checked against SQL."""

# ruff: noqa: F811
from itertools import combinations

import pytest
from matrices import (  # noqa: F401
    CATEGORICAL,
    CONTINUOUS,
    charts,
    choose,
    drill,
    flights,
    flights_cube,
    flights_url,
    matrix,
)
from playwright.sync_api import Error, expect

UA, EWR, NINE = "carrier = 'UA'", "origin = 'EWR'", "hour(left_at) = 9"


def tallest(page):
    """The weekday whose bar of delay has the most accent-coloured pixels."""
    plot = page.box("m/delay/weekday")
    painted = page.painted(plot, "--accent")
    middles = {day: page.at("m/delay/weekday", weekday=day)[0] for day in range(1, 8)}
    return max(middles, key=lambda day: painted[:, round(middles[day] - plot["x"])].sum())


def test_on_which_weekday_is_the_mean_delay_highest_under_up_to_three_conditions(matrix, flights):
    fields = CATEGORICAL + CONTINUOUS
    assert set(charts(matrix)) == {f"m/{row}/{column}" for column, row in combinations(fields, 2)}
    assert not matrix.streams()
    flights.check(matrix)

    conditions = []
    steps = [("carrier", "UA", UA), ("origin", "EWR", EWR), ("hour", 9, NINE)]
    for field, value, condition in steps:
        drill(matrix, f"m/miles/{field}", **{field: value})
        conditions.append(condition)
        fields.remove(field)
        assert len(charts(matrix)) == len(fields) * (len(fields) - 1) // 2
        flights.check(matrix, " AND ".join(conditions))
    assert matrix.streams()
    assert matrix.selection() == {"carrier": ["UA"], "origin": ["EWR"], "hour": [9, 10]}

    [(day, mean)] = flights.sql(
        f"""SELECT isodow(left_at), mean(delay) FROM flights WHERE {" AND ".join(conditions)}
        GROUP BY 1 ORDER BY 2 DESC LIMIT 1"""
    )
    matrix.page.mouse.move(0, 0)
    assert tallest(matrix) == day
    matrix.hover("m/delay/weekday", weekday=day)
    tooltip = matrix.page.get_by_role("tooltip")
    expect(tooltip).to_contain_text("Double-click to drill down")
    assert float(tooltip.locator(".selected b").text_content()) == pytest.approx(mean, rel=1e-6)

    matrix.page.locator('.chip.drill[data-dimension="origin"] button').click()
    matrix.idle()
    assert "m/weekday/origin" in charts(matrix)
    flights.check(matrix, f"{UA} AND {NINE}")


def test_every_aggregate_under_a_selection_and_a_drill_down(matrix, flights):
    drill(matrix, "m/miles/origin", origin="EWR")
    matrix.click("m/miles/carrier", carrier="UA")
    own = {"m/miles/carrier": UA}
    choose(matrix, Heatmaps="Delay")
    for aggregate in ("mean", "sum", "min", "max", "count"):
        choose(matrix, Aggregate=aggregate.title())
        flights.check(matrix, EWR, own, aggregate, "delay")
    choose(matrix, Aggregate="Max", Heatmaps="Number of rows")
    flights.check(matrix, EWR, own, "max")


def test_clicks_stack_and_the_button_drills_down(matrix, flights):
    button = matrix.page.get_by_role("button", name="Drill down")
    expect(button).to_be_disabled()
    matrix.click("m/origin/carrier", carrier="UA", origin="EWR")
    matrix.click("m/delay/hour", hour=9)
    matrix.click("m/delay/hour", shift=True, hour=12)
    hours = "hour(left_at) IN (9, 12)"
    flights.check(matrix, own={"m/origin/carrier": f"{UA} AND {EWR}", "m/delay/hour": hours})

    button.click()
    matrix.idle()
    expect(matrix.page.locator(".chip.drill")).to_have_count(3)
    assert len(charts(matrix)) == 6
    flights.check(matrix, f"{UA} AND {EWR} AND {hours}")
    ticks = matrix.page.locator('.across .ruler[data-field="hour"] text')
    expect(ticks).to_have_text(["9:00", "12:00"])


def test_ranges_are_brushed_on_scatterplots_and_axes(matrix, flights):
    matrix.brush("m/miles/delay", {"delay": -10, "miles": 200}, {"delay": 20, "miles": 600})
    assert matrix.selection() == {"delay": [-10, 30], "miles": [200, 700]}
    matrix.brush("m/miles/delay", {"delay": 0, "miles": 400}, {"delay": 20, "miles": 400})
    rectangle = "delay >= 10 AND delay < 50 AND miles >= 200 AND miles < 700"
    flights.check(matrix, own={"m/miles/delay": rectangle})
    drill(matrix, "m/miles/delay", delay=20, miles=400)
    flights.check(matrix, rectangle)

    matrix.page.get_by_role("button", name="Clear all").click()
    matrix.idle()
    y = matrix.page.locator('.across .ruler[data-field="delay"]').bounding_box()["y"] + 8
    start, end = ((matrix.at("m/miles/delay", delay=edge)[0], y) for edge in (-40, -10))
    matrix.drag(start, end)
    assert matrix.selection() == {"delay": [-40, 0]}
    x = matrix.page.locator('.margins .ruler[data-field="miles"]').bounding_box()["x"] + 12
    matrix.drag(*((x, matrix.at("m/miles/delay", miles=edge)[1]) for edge in (300, 800)))
    assert matrix.selection() == {"delay": [-40, 0], "miles": [300, 900]}
    flights.check(matrix, "delay >= -40 AND delay < 0 AND miles >= 300 AND miles < 900")


def test_an_empty_screen_cannot_be_reached(matrix, flights):
    drill(matrix, "m/origin/carrier", carrier="AM", origin="EWR")
    assert matrix.selection() == {}
    matrix.click("m/miles/carrier", carrier="AM")
    matrix.click("m/miles/origin", origin="LGA")
    expect(matrix.page.get_by_role("button", name="Drill down")).to_be_disabled()
    matrix.select({})

    drill(matrix, "m/miles/carrier", carrier="AM")
    expect(matrix.page.locator('.across .ruler[data-field="origin"] text')).to_have_text(["JFK"])
    with pytest.raises(Error, match="no rows in 6:00"):
        matrix.box("m/delay/hour", hour=6)
    assert matrix.painted(matrix.box("m/miles/hour", hour=10), "--accent").mean() > 0.1

    matrix.page.get_by_text("Fields: 6 of 7").click()
    for name in ("miles", "origin", "weekday"):
        matrix.page.get_by_role("checkbox", name=name).uncheck()
    matrix.page.keyboard.press("Escape")
    matrix.idle()
    drill(matrix, "m/delay/hour", hour=10)
    assert charts(matrix) == ["m/delay/hour"]
    flights.check(matrix, "carrier = 'AM' AND hour(left_at) = 10")


def test_the_infobox_describes_the_mark_under_the_pointer(matrix, flights):
    def check(measure, where):
        figures = matrix.page.locator('.infobox dd[data-state="exact"]')
        expect(figures).to_have_count(6)
        absent = flights.one(f"count(*) - count({measure})", where)
        assert figures.last.all_inner_texts() == [str(absent or "")]
        assert figures.last.is_visible() == bool(absent)
        expect(matrix.page.locator('.infobox .histogram[data-state="exact"]')).to_be_visible()
        for kind in ("count", "sum", "mean", "min", "max"):
            text = matrix.page.locator(f'[data-figure="{kind}"]').text_content()
            expected = flights.one("count(*)" if kind == "count" else f"{kind}({measure})", where)
            shown = float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))
            assert shown == (expected if kind == "count" else pytest.approx(expected, rel=1e-3))
        bars = matrix.page.eval_on_selector_all(
            ".distribution rect", "all => all.map(({dataset}) => [dataset.key, +dataset.rows])"
        )
        records = [{measure: None if k == "null" else k, "count": rows} for k, rows in bars]
        flights.assert_records(records, [measure], where=where)

    matrix.click("m/miles/origin", origin="EWR")
    matrix.hover("m/miles/carrier", carrier="B6")
    check("miles", f"{EWR} AND carrier = 'B6'")
    requests = len(matrix.requests)
    matrix.hover("m/miles/carrier", carrier="UA")
    check("miles", f"{EWR} AND {UA}")
    assert len(matrix.requests) == requests
    matrix.hover("m/hour/carrier", carrier="UA", hour=9)
    check("delay", f"{EWR} AND {UA} AND {NINE}")
    matrix.page.get_by_label("Density").check()
    expect(matrix.page.locator(".distribution .density")).to_be_visible()


def test_search_works_from_the_keyboard(matrix, flights):
    search = matrix.page.get_by_role("combobox", name="Find a field or value")
    options = matrix.page.get_by_role("listbox").get_by_role("option")
    search.fill("AEROMEX")
    expect(options).to_have_text(["Aeroméxico Carrier"])
    expect(options.locator("mark")).to_have_text("Aeroméx")
    expect(matrix.page.locator(".found .band-label")).to_have_text("Aeroméxico")
    search.fill("airl")
    expect(matrix.page.locator(".ruler.found b")).to_have_text("Carrier")
    search.fill("contin")
    search.press("Enter")
    search.fill("day")
    search.press("ArrowDown")
    expect(options.nth(1)).to_have_attribute("aria-selected", "true")
    search.press("Enter")
    search.fill("<b>")
    expect(options).to_have_text(["<b>B</b> Gate"])
    search.press("Enter")
    matrix.idle()
    assert matrix.selection() == {"carrier": ["UA"], "weekday": [1, 2], "gate": ["<b>B</b>"]}
    assert "m/delay/gate" in charts(matrix)
    flights.check(matrix, f"{UA} AND isodow(left_at) = 1 AND gate != 'A'")

    search.press("Tab")
    matrix.page.keyboard.press("Enter")
    expect(matrix.page.locator(".chip.drill")).to_have_count(3)
