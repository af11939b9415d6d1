"""The page in a notebook, in another page, and under `serve --watch`."""

import json
import os
import re
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import visits
from flask import Flask
from playwright.sync_api import expect
from tilecube.viewer import create_app
from werkzeug.middleware.dispatcher import DispatcherMiddleware

SLOW = {"timeout": 120_000}
SPEC = {
    "dimensions": {"kind": {"type": "category"}, "party": visits.SPEC["dimensions"]["party"]},
    "views": [{"id": "kinds", "x": "kind"}, {"id": "parties", "x": "party"}],
}
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


@contextmanager
def running(program, *arguments, folder, **environment):
    command = [Path(sys.executable).with_name(program), *arguments]
    options = {"cwd": folder, "env": os.environ | environment, "text": True}
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@pytest.fixture
def rows(tmp_path):
    pq.write_table(table := visits.table(), tmp_path / "visits.parquet")
    return table.to_pydict()


def test_a_watched_spec_reloads_the_page_or_shows_its_error(rows, tmp_path, open_page):
    def save(title, x="kind"):
        views = [{"id": "kinds", "x": x}, SPEC["views"][1]]
        spec = SPEC | {"title": title, "source": {"path": "visits.parquet"}, "views": views}
        (tmp_path / "spec.json").write_text(json.dumps(spec))

    save("Draft", x="<knid>")
    command = ["serve", "spec.json", "--watch", "--port", "0", "--no-open"]
    with running("tilecube", *command, folder=tmp_path, TILECUBE_CACHE=str(tmp_path)) as server:
        dashboard = open_page(server.stdout.readline().split()[-1], wait=False)
        page, problem = dashboard.page, dashboard.page.get_by_role("alert")
        expect(problem).to_contain_text("<knid>", **SLOW)
        save("First")
        expect(page.get_by_role("heading", level=1)).to_have_text("First", **SLOW)
        dashboard.select({"kind": ["bar"]})

        save("Second", x="nope")
        expect(problem).to_contain_text('"nope"', **SLOW)
        assert dashboard.values("parties")
        save("Third")
        expect(page.get_by_role("heading", level=1)).to_have_text("Third", **SLOW)
        expect(problem).to_have_count(0)
        assert dashboard.selection() == {"kind": ["bar"]}
        assert sum(r["count"] for r in dashboard.values("parties")) == rows["kind"].count("bar")
        page.close()


def test_a_notebook_reads_what_is_brushed_in_jupyterlab(rows, tmp_path, chromium):
    sources = [
        "import pyarrow.parquet as pq\nfrom tilecube.viewer import show\n"
        f"viewer = show(pq.read_table('visits.parquet'), {SPEC!r}, height=360)\nviewer",
        "print('picked', viewer.selection, viewer.filter().num_rows); viewer.close()",
    ]
    blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    notebook = {
        "nbformat": 4,
        "nbformat_minor": 4,
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python"}},
        "cells": [blank | {"source": source} for source in sources],
    }
    (tmp_path / "visits.ipynb").write_text(json.dumps(notebook))
    names = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    home = dict.fromkeys(names, str(tmp_path / "home")) | {"JUPYTER_TOKEN": secrets.token_hex()}
    options = ["--ip=127.0.0.1", "--port=0", "--no-browser", "--allow-root", *OFFLINE]

    with (
        running("jupyter-lab", *options, folder=tmp_path, **home) as lab,
        chromium.new_context(viewport={"width": 1280, "height": 900}) as context,
    ):
        while not any(tmp_path.glob("home/jpserver-*-open.html")):
            assert lab.poll() is None
            time.sleep(0.1)
        about = json.loads(next(tmp_path.glob("home/jpserver-*.json")).read_text())
        page = context.new_page()
        page.set_default_timeout(SLOW["timeout"])
        page.goto(f"{about['url']}lab/tree/visits.ipynb?token={about['token']}")
        page.get_by_text(re.compile(r"\| Idle")).wait_for()
        cells = page.locator(".jp-Notebook .cm-content")
        cells.first.press("Control+Enter")
        frame = page.locator("iframe[title=tilecube]").element_handle().content_frame()
        frame.locator('[data-view="kinds"][data-state="exact"]').wait_for()

        box = frame.evaluate("tilecube.locate('kinds', {kind: 'park'})")
        middle = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        with page.expect_response(lambda response: "park" in (response.request.post_data or "")):
            frame.locator("html").click(position=middle)
        cells.last.press("Control+Enter")
        expected = f"picked {{'kind': ['park']}} {rows['kind'].count('park')}"
        expect(page.locator(".jp-OutputArea-output").last).to_have_text(expected, **SLOW)

        frame.evaluate("tilecube.select({})")
        expect(frame.locator(".notice")).to_contain_text("Python does not have this selection")


def test_a_page_drives_the_viewer_in_its_frame(make_cube, rows, serve, open_page):
    site = Flask(__name__)
    site.get("/")(lambda: '<link rel="icon" href="data:,"><iframe src="/charts/#kind=bar">')
    viewer = create_app(make_cube(SPEC, visits.table()))
    page = open_page(serve(DispatcherMiddleware(site, {"/charts": viewer})), wait=False).page
    entries = page.evaluate("history.length")
    assert page.evaluate("frames[0].tilecube.selection()") == {"kind": ["bar"]}
    page.evaluate("frames[0].tilecube.select({kind: ['cafe']})")
    records = page.evaluate(
        "frames[0].tilecube.idle().then(() => frames[0].tilecube.values('parties'))"
    )
    assert sum(record["count"] for record in records) == rows["kind"].count("cafe")
    assert page.evaluate("[frames[0].location.hash, history.length]") == ["#kind=cafe", entries]

    page.evaluate("document.querySelector('iframe').src = '/charts/#party=2..4'")
    page.wait_for_function("frames[0].tilecube.selection().party")
