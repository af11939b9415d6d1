"""What the manual of release 0.1.0 describes keeps working.

`surface.json` is a record of that release, and is never written again. The product may add to it,
but not take away from it or change what it means. Only public names are imported here.
"""

import inspect
import json
import os
import socket
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import click
import pyarrow as pa
import pytest
from click.testing import CliRunner
from tilecube.aggregate import Job, register, run, stream
from tilecube.cli import main
from tilecube.precompute import build
from tilecube.specs import InputError, TilecubeError, load_spec
from tilecube.viewer import create_app, show

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text("utf-8"))
SPEC = RELEASED["specs"]["prices"]
ROWS = pa.table({"city": ["Oslo", "Oslo", "Lima"], "price": [3.0, 5.0, 2.0], "n": [1, 2, 3]})


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    out = tmp_path_factory.mktemp("released") / "cube"
    build(SPEC, out, ROWS)
    return out


def arguments(function):
    """Each argument's name, kind and default."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def public(path):
    root, folder, name, *members = path.split(".")
    module = import_module(f"{root}.{folder}")
    assert name in module.__all__
    return getattr(getattr(module, name), *members) if members else getattr(module, name)


@pytest.mark.parametrize("path", RELEASED["functions"])
def test_functions_take_the_same_arguments(path):
    then, now = RELEASED["functions"][path], arguments(public(path))
    positional = [argument for argument in then if "POSITIONAL" in argument[1]]
    assert now[: len(positional)] == positional
    assert [argument for argument in then if argument not in now] == []
    added = [argument for argument in now if argument not in then]
    assert [
        name for name, kind, default in added if default == "required" and "VAR" not in kind
    ] == []


def test_classes_are_there_and_results_have_their_attributes(cube):
    seen = {}

    @register("released")
    class Count(Job):
        def __init__(self, dimensions):
            seen["dimension"] = dimensions["city"]

        def empty(self):
            return 0

        def fold(self, state, rows):
            seen["Rows"] = rows
            return state + len(rows)

        def merge(self, state, other):
            return state + other

    *_, seen["Snapshot"] = run(cube, "released")
    *_, seen["Cells"] = stream(cube, by="city")
    seen["Report"] = build(SPEC, cube, ROWS)
    seen["Viewer"] = show(cube)
    seen["Viewer"].close()

    assert seen["Snapshot"].result == 3
    assert issubclass(InputError, TilecubeError) and issubclass(InputError, ValueError)
    for path in RELEASED["classes"]:
        kind = public(path)
        assert inspect.isclass(kind)
        assert kind.__name__ not in seen or isinstance(seen[kind.__name__], kind)
    for name, attributes in RELEASED["attributes"].items():
        assert [a for a in attributes if not hasattr(seen[name], a)] == [], name


def python(*words, **environment):
    call = [sys.executable, *map(str, words)]
    return subprocess.run(call, capture_output=True, text=True, env=os.environ | environment)


def test_the_script_to_submit_prints_its_path():
    script = Path(python("-m", "tilecube.cli.submit").stdout.strip())
    assert script.suffix == ".py" and script.is_file()


def parameters(command):
    """What each flag, or each argument by its position, accepts."""
    found, position = {}, 0
    for parameter in command.params:
        about = parameter.to_info_dict()
        keys = ("required", "nargs", "multiple", "is_flag", "default", "envvar")
        facts = {key: about.get(key) for key in keys}
        facts |= {key: about["type"].get(key) for key in ("param_type", "min", "max", "choices")}
        if isinstance(parameter, click.Argument):
            found[f"argument {(position := position + 1)}"] = facts
        else:
            found |= dict.fromkeys(parameter.opts + parameter.secondary_opts, facts)
    plain = json.loads(json.dumps(found, default=lambda _: None))
    return {
        name: {
            key: value for key, value in facts.items() if value is not None and value is not False
        }
        for name, facts in plain.items()
    }


def narrowed(then, now):
    """The facts in which `now` refuses, or reads differently, what `then` accepted."""
    allows = {
        "choices": lambda old, new: old is not None and set(old) <= set(new),
        "required": lambda old, new: old is not None and (old is True or set(new) <= set(old)),
        "min": lambda old, new: old is not None and new <= old,
        "max": lambda old, new: old is not None and new >= old,
    }
    aliases = {"enum": "choices", "exclusiveMinimum": "min", "exclusiveMaximum": "max"}
    for key in then.keys() | now.keys():
        rule = allows.get(aliases.get(key, key)) or allows.get(key[:3])
        old, new = then.get(key), now.get(key)
        if not (old == new if rule is None else new is None or rule(old, new)):
            yield key


def broken(then, now):
    removed = [name for name in then if name not in now]
    kept = [name for name in then if name in now]
    return removed + [f"{name}: {key}" for name in kept for key in narrowed(then[name], now[name])]


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_commands_take_the_same_flags(name):
    then = RELEASED["commands"][name]
    now = parameters(main if name == "tilecube" else main.commands[name])
    assert broken(then, now) == []
    assert [flag for flag in now if flag not in then and now[flag].get("required")] == []


def keys(schema, definitions, path="spec"):
    """What a JSON Schema accepts at each path. The names of its models play no part."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]] | schema
    if schema.get("default") not in (None, [], {}) and "$ref" not in schema:
        yield f"{path} default", {"default": schema["default"]}
    for option in schema.get("anyOf", []) + schema.get("oneOf", []):
        yield from keys(option, definitions, path)
    if "type" not in schema:
        return
    properties = schema.get("properties", {})
    facts = {key: schema[key] for key in schema if key.startswith(("min", "max", "exclusive"))}
    facts |= {key: schema[key] for key in ("enum", "required") if key in schema}
    facts |= {"enum": [schema["const"]]} if "const" in schema else {}
    tag = properties.get("type", {})
    for kind in tag.get("enum") or [tag.get("const")]:
        here = f"{path}({kind})" if kind else path
        yield f"{here} as {schema['type']}", facts
        for key, inner in properties.items():
            yield from keys(inner, definitions, f"{here}.{key}")
    for key, step in (("items", "[]"), ("additionalProperties", ".*")):
        if isinstance(schema.get(key), dict):
            yield from keys(schema[key], definitions, path + step)


def spec_keys():
    schema = json.loads(CliRunner().invoke(main, ["schema"]).stdout)
    return dict(keys(schema, schema["$defs"]))


def test_specs_take_the_same_keys():
    assert broken(RELEASED["spec keys"], spec_keys()) == []


@pytest.mark.parametrize("name", RELEASED["specs"])
def test_released_specs_load(name):
    spec = RELEASED["specs"][name]
    assert list(load_spec(spec).dimensions) == list(spec["dimensions"])


@pytest.mark.parametrize("route", RELEASED["routes"])
def test_routes_are_served(route, cube):
    method, path = route.split()
    assert create_app(cube).url_map.bind("localhost").test(path, method)
    several = create_app({"a": cube, "b": cube}, prefix="/at").url_map.bind("localhost")
    assert several.test(path if path == "/healthz" else f"/at/b{path}", method)


@pytest.mark.parametrize("route", RELEASED["requests"])
def test_requests_take_the_same_keys(route, cube):
    client = create_app(cube).test_client()
    manifest = client.get("/cube.json").json["manifest"]
    for body in RELEASED["requests"][route]:
        with client.post(route, json={"manifest": manifest, **body}) as response:
            assert response.status_code == 200, response.text
            assert b'"error"' not in response.data


def test_the_token_comes_from_the_environment():
    for name in ("serve", "demo", "explore"):
        assert parameters(main.commands[name])["--token"]["envvar"] == "TILECUBE_TOKEN"


def test_the_cache_comes_from_the_environment(tmp_path, monkeypatch):
    (tmp_path / "rows.csv").write_text("city,price\nOslo,3\nLima,2\nOslo,5\n")
    monkeypatch.setenv("TILECUBE_CACHE", str(tmp_path / "cache"))
    # A port that is taken ends the command once it has built its cube.
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        call = ["explore", str(tmp_path / "rows.csv"), "--no-open", "--port", port]
        assert port in CliRunner().invoke(main, call).stderr
    assert list(tmp_path.glob("cache/**/cube.json"))


def test_the_threads_come_from_the_environment(cube):
    call = ["-m", "tilecube.cli", "query", cube, "--from", "scan"]
    assert python(*call, TILECUBE_THREADS="1").returncode == 0
    assert python(*call, TILECUBE_THREADS="many").returncode != 0
