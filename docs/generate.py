"""Write the schema and the references from the code. Run by `make docs`, and checked by a test."""

import inspect
import json
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import click
from tilecube.cli import main
from tilecube.specs.schema import json_schema

from .client_types import client_limits, manifest_types
from .plot import plot

ROOT = Path(__file__).parents[1]
MARK = "<!-- What follows is written by `make docs`. -->"
PUBLIC = ["precompute", "aggregate", "viewer", "specs"]


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def _heading(model: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", model.removesuffix("Spec") or model).capitalize()


def _kind(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        name = _heading(schema["$ref"].rpartition("/")[2])
        return f"[{name.lower()}](#{name.lower().replace(' ', '-')})"
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(_kind(option) for option in options if option.get("type") != "null")
    if values := schema.get("enum") or ("const" in schema and [schema["const"]]):
        return ", ".join(f"`{value}`" for value in values)
    if schema.get("type") == "array":
        pair = schema.get("minItems") == schema.get("maxItems") == 2
        return f"{'pair' if pair else 'list'} of {_kind(schema.get('items', {}))}"
    if isinstance(inner := schema.get("additionalProperties"), dict):
        return f"names to {_kind(inner)}"
    return schema.get("type", "any").replace("string", "text")


def spec_reference() -> Iterator[str]:
    schema = json.loads(json_schema())
    models = {"Spec": schema}
    for model in (queue := [schema]):
        for name in re.findall(r'"#/\$defs/(\w+)"', json.dumps(model.get("properties"))):
            if name not in models:
                models[name] = schema["$defs"][name]
                queue.append(models[name])
    for name, model in models.items():
        yield f"### {_heading(name)}\n\n{_cell(model.get('description', ''))}\n"
        yield "| Key | Value | Meaning |\n|---|---|---|"
        for key, about in model["properties"].items():
            notes = [about.get("description", "")]
            if key in model.get("required", ()):
                notes.append("Required.")
            elif about.get("default") not in (None, [], {}) and "$ref" not in about:
                notes.append(f"Default: `{json.dumps(about['default'])}`.")
            yield f"| `{key}` | {_cell(_kind(about))} | {_cell(' '.join(notes))} |"
        yield ""


def command_reference() -> Iterator[str]:
    for name, command in main.commands.items():
        context = click.Context(command, info_name=f"tilecube {name}", terminal_width=100)
        yield f"## {name}\n\n```text\n{command.get_help(context)}\n```\n"


def _entry(name: str, thing: Any, depth: int) -> Iterator[str]:
    call = ""
    if inspect.isfunction(thing):
        found = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
        call = str(inspect.Signature([p.replace(annotation=p.empty) for p in found]))
    yield f"{'#' * depth} `{name}{call}`\n\n{inspect.getdoc(thing)}\n"
    members = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else ()
    for member, method in members:
        if not member.startswith("_") and method.__doc__:
            yield from _entry(f"{name}.{member}", method, depth + 1)


def python_reference() -> Iterator[str]:
    for folder in PUBLIC:
        module = import_module(f"tilecube.{folder}")
        yield f"## {module.__name__}\n"
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            yield from _entry(name, getattr(module, name), 3)


def generated() -> dict[Path, str]:
    pages = {"spec": spec_reference, "commands": command_reference, "python": python_reference}
    files = {ROOT / "specs/schema.json": json_schema()}
    files[ROOT / "static/data/model/manifest.ts"] = manifest_types()
    files[ROOT / "static/data/model/limits.ts"] = client_limits()
    files[ROOT / "docs/images/performance.svg"] = plot(
        (ROOT / "docs/reference/performance.md").read_text("utf-8")
    )
    for name, reference in pages.items():
        written = (path := ROOT / f"docs/reference/{name}.md").read_text("utf-8").partition(MARK)[0]
        files[path] = f"{written}{MARK}\n\n" + "\n".join(reference())
    return files


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
