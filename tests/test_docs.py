"""The manual's references are current, its links lead somewhere, and its examples run."""

import json
import re
import runpy
import shlex
import shutil
import subprocess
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
CODE_PAGES = [ROOT / "docs/architecture.md", ROOT / "docs/internals/client.md"]
FOLDERS = {path.name for path in ROOT.iterdir() if path.is_dir()}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def test_the_references_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    for path, text in runpy.run_module("docs.generate")["generated"]().items():
        assert path.read_text() == text, f"{path.name} is stale. Run: make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_page_is_in_the_readme():
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in PAGES[0].read_text()] == []


def quoted(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    return re.findall(r"`([^`]+)`", prose)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_source_paths_exist(page):
    """They are written in full, from the root. A cube's own files have HASH in their names."""
    paths = [word for word in quoted(page) if re.fullmatch(r"\w[\w./-]*", word)]
    paths = [
        path
        for path in paths
        if path.endswith((".py", ".ts", ".glsl", ".css"))
        or ("/" in path and (page in CODE_PAGES or path.partition("/")[0] in FOLDERS))
    ]
    assert paths or page not in CODE_PAGES
    assert [path for path in paths if "HASH" not in path and not (ROOT / path).exists()] == []


@pytest.fixture(scope="module")
def source():
    listed = ["git", "ls-files", "-co", "--exclude-standard", "*.py", "*.ts", "*.glsl"]
    paths = [ROOT / name for name in subprocess.check_output(listed, cwd=ROOT, text=True).split()]
    return "\n".join(path.read_text() for path in paths if path.exists())


@pytest.mark.parametrize("page", CODE_PAGES, ids=lambda page: page.name)
def test_the_code_has_the_names_that_are_cited(page, source):
    cited = {
        name
        for word in quoted(page)
        if re.fullmatch(r"[A-Z]\w+(\.\w+)?", word)
        for name in word.split(".")
    }
    assert cited - set(re.findall(r"\w+", source)) == set()


def test_the_pages_that_the_code_cites_exist(source):
    cited = set(re.findall(r"\bdocs/[\w/-]+\.md", source))
    assert cited and [path for path in cited if not (ROOT / path).exists()] == []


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
