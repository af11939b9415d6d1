"""The manual's references are current, its links lead somewhere, and its examples run."""

import json
import re
import runpy
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.precompute.examples import example
from tilecube.specs import load_spec

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def test_the_references_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    for path, text in runpy.run_module("docs.generate")["generated"]().items():
        assert path.read_text() == text, f"{path.name} is stale. Run: make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_page_is_in_the_readme():
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in PAGES[0].read_text()] == []


def test_examples_import_only_public_names():
    text = "".join(code for page in PAGES for code in blocks(page, "python"))
    found = re.findall(r"from (tilecube\S*) import (.*)", text)
    assert found
    for module, names in found:
        assert set(names.split(", ")) <= set(import_module(module).__all__)


def test_whole_specs_load():
    texts = [text for page in PAGES for text in blocks(page, "json") if '"source":' in text]
    specs = [json.loads(text) for text in texts if '"views":' in text]
    assert specs and all(load_spec(spec).views for spec in specs)


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    """A folder with the data, and the cube of the tutorial's spec."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copy(example("flights")[1], folder)
    (folder / "flights.json").write_text(blocks(ROOT / "docs/tutorial.md", "json")[0])
    build(folder / "flights.json", folder / "cube")
    return folder


@pytest.mark.parametrize(
    "name", ["tutorial", "sharing", "python", "jobs", "deployment", "refinement"]
)
def test_examples_run(name, flights, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(flights, tmp_path / "here"))
    [page] = ROOT.glob(f"docs/**/{name}.md")
    lines = [line for text in blocks(page, "sh") for line in text.splitlines()]
    assert lines or blocks(page, "python")
    for line in lines:
        result = CliRunner().invoke(main, shlex.split(line, comments=True)[1:])
        assert result.exit_code == 0, result.output
    for code in blocks(page, "python"):
        exec(code, {"__name__": "manual"})
