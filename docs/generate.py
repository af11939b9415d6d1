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
from .limits_table import limits_table
from .plot import plot

ROOT = Path(__file__).parents[1]
MARK = "<!-- What follows is written by `make docs`. -->"
PUBLIC = ["precompute", "aggregate", "viewer", "specs"]
FAMILIES = {
    "dimensions": ("Every field", "dimensions", "measures"),
    "views": ("Every view", "views"),
}
"""Before a key of the spec: a heading, and the keys whose models share what stands under it."""


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def _heading(model: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", model.removesuffix("Spec") or model).capitalize()


def _link(heading: str) -> str:
    return f"[{heading.lower()}](#{heading.lower().replace(' ', '-')})"


def _kind(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return _link(_heading(schema["$ref"].rpartition("/")[2]))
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


def _models_in(schema: Any) -> list[str]:
    return list(dict.fromkeys(re.findall(r'"#/\$defs/(\w+)"', json.dumps(schema))))


def _keys(heading: str, model: dict[str, Any]) -> Iterator[str]:
    yield f"## {heading}\n\n{_cell(model.get('description', ''))}\n"
    if not model["properties"]:
        return
    yield "| Key | Value | Meaning |\n|---|---|---|"
    for key, about in model["properties"].items():
        notes = [about.get("description", "")]
        if key in model.get("required", ()):
            notes.append("Required.")
        elif about.get("default") not in (None, [], {}) and "$ref" not in about:
            notes.append(f"Default: `{json.dumps(about['default'])}`.")
        yield f"| `{key}` | {_cell(_kind(about))} | {_cell(' '.join(notes))} |"
    yield ""


def _take_shared(heading: str, models: list[dict[str, Any]]) -> dict[str, Any]:
    """A model of the keys that are the same in all of these, which lose them and link to it."""
    shared = {
        key: about
        for key, about in models[0]["properties"].items()
        if all(model["properties"].get(key) == about for model in models)
    }
    for model in models:
        model["properties"] = {k: v for k, v in model["properties"].items() if k not in shared}
        model["description"] += f" It has the keys of {_link(heading)}."
    return {"description": "The keys that all kinds share.", "properties": shared}


def spec_reference() -> Iterator[str]:
    """Each model straight after the first one that uses it."""
    schema = json.loads(json_schema())
    unlisted = schema["$defs"]

    def used_by(properties: Any) -> Iterator[str]:
        for name in _models_in(properties):
            if model := unlisted.pop(name, None):
                yield from _keys(_heading(name), model)
                yield from used_by(model["properties"])

    yield from _keys("Spec", schema)
    for key, about in schema["properties"].items():
        if key in FAMILIES:
            heading, *keys = FAMILIES[key]
            names = _models_in([schema["properties"][member] for member in keys])
            yield from _keys(heading, _take_shared(heading, [unlisted[name] for name in names]))
        yield from used_by(about)


def command_reference() -> Iterator[str]:
    """Each command, and then the options that several of them share."""
    takers: dict[tuple[str, str], list[str]] = {}
    for name, command in main.commands.items():
        for parameter in (p for p in command.params if isinstance(p, click.Option)):
            if option := parameter.get_help_record(click.Context(command)):
                takers.setdefault(option, []).append(name)

    def table(options: list[tuple[str, str]]) -> Iterator[str]:
        if options:
            yield "| Option | Meaning |\n|---|---|"
            yield from (f"| `{_cell(flag)}` | {_cell(meaning)} |" for flag, meaning in options)
            yield ""

    for name, command in main.commands.items():
        usage = " ".join(command.collect_usage_pieces(click.Context(command)))
        yield f"## {name}\n\n`tilecube {name} {usage}`\n\n{_cell(command.help or '')}\n"
        yield from table([option for option, names in takers.items() if names == [name]])
        shared = [flag for (flag, _), names in takers.items() if name in names and names != [name]]
        if shared:
            flags = ", ".join(f"`{flag.split()[0]}`" for flag in shared)
            yield f"[Shared options](#shared-options): {flags}.\n"
    yield "## Shared options\n"
    yield from table([option for option, names in takers.items() if len(names) > 1])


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
    pages = {
        "spec": spec_reference,
        "commands": command_reference,
        "python": python_reference,
        "limits": limits_table,
    }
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
