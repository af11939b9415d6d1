"""Tabs share the browser's six connections to a server."""

import threading

from browser import Dashboard
from playwright.sync_api import expect
from tampering import Tampered, frame

DAYS = "left_at >= '2024-02-05' AND left_at < '2024-03-01'"


def test_files_do_not_wait_behind_the_scans_of_three_tabs(trips_cube, serve, open_page, trips):
    server, begun = Tampered(trips_cube), threading.Semaphore(0)
    url = serve(server)
    first = open_page(url)
    tabs = [first, *(Dashboard(first.page.context.new_page()) for _ in range(2))]
    for tab in tabs[1:]:
        tab.page.goto(url)
        tab.idle()

    def slow(header, payload):
        begun.release()
        server.gate.wait(60)
        yield frame(header, payload)

    server.script = slow
    try:
        # Each has one scan for its selection, and one for a drag where its pointer is.
        for index, tab in enumerate(tabs):
            days = ["2024-02-05", "2024-03-01"]
            tab.call("select", {"carrier": ["UA"], "hour": [index, 12], "day": days})
            tab.page.mouse.move(*tab.at("delays", delay=0))
            expect(tab.chart("scatter")).to_have_attribute("data-state", "updating")
        assert all(begun.acquire(timeout=30) for _ in range(4))
        fourth = Dashboard(first.page.context.new_page())
        fourth.page.goto(url)
        fourth.idle()
        trips.check(fourth)
        assert not begun.acquire(blocking=False)

        # A tab that goes leaves its places to those that wait.
        tabs[1].page.close()
        assert all(begun.acquire(timeout=30) for _ in range(2))
    finally:
        server.gate.set()
    tabs[2].idle()
    hours = "hour(left_at) BETWEEN 2 AND 11"
    trips.check(tabs[2], carriers="carrier = 'UA'", hours=hours, days=DAYS)
    assert not tabs[2].errors
