"""Imports point down the floors, and never round in a circle."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON = {"specs": 0, "tiles": 1, "aggregate": 2, "precompute": 3, "viewer": 3, "cli": 4}
CLIENT = {"data": 0, "selection": 1, "gpu": 2, "views": 3, "page": 4}


def python_imports(path, nodes):
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.level:
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                options = (
                    module / f"{alias.name}.py",
                    module.with_suffix(".py"),
                    module / "__init__.py",
                )
                yield next(option for option in options if option.exists())


def assert_downwards(graph, base, floors):
    assert len(graph) > 20
    for path, targets in graph.items():
        here = path.relative_to(base).parts[0]
        for there in {target.relative_to(base).parts[0] for target in targets} - {here}:
            assert floors[there] < floors[here], f"{path} imports from {there}"


def test_python():
    trees = {p: ast.parse(p.read_text()) for name in PYTHON for p in (ROOT / name).rglob("*.py")}
    # Only to show a frame does the viewer build, and it imports that when it is asked to.
    trees[ROOT / "viewer/notebook.py"].body[:] = [
        node for node in trees[ROOT / "viewer/notebook.py"].body if isinstance(node, ast.ImportFrom)
    ]
    graph = {p: set(python_imports(p, ast.walk(t))) for p, t in trees.items()}
    assert_downwards(graph, ROOT, PYTHON)
    TopologicalSorter(graph).prepare()


def client_imports(path):
    """Those of types count too."""
    found = re.findall(r'\bfrom "(\.[^"]*)(?<!\.glsl)";', path.read_text())
    return {(path.parent / f"{target}.ts").resolve() for target in found}


def test_client():
    paths = [path for name in CLIENT for path in (ROOT / "static" / name).rglob("*.ts")]
    graph = {path: client_imports(path) for path in paths}
    assert_downwards(graph, ROOT / "static", CLIENT)
    TopologicalSorter(graph).prepare()
