import codecs
import copy
import json
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tilecube.specs import InputError, load_spec, schema
from trips import SPEC

FOLDER = Path(schema.__file__).parent


def changed(path, value):
    spec = inner = copy.deepcopy(SPEC)
    for step in path[:-1]:
        inner = inner[step]
    inner[path[-1]] = value
    return spec


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["titel"], "x", 'titel: unknown key "titel". Did you mean "title"?'),
        (
            ["dimensions", "km", "binz"],
            3,
            'dimensions.km.binz: unknown key "binz". Did you mean "bins"?',
        ),
        (
            ["dimensions", "km", "type"],
            "numbr",
            'dimensions.km.type: unknown type "numbr". Did you mean "number"?',
        ),
        (["dimensions", "a.b"], {}, 'dimensions["a.b"].type: this key is required'),
        (
            ["dimensions", "km", "bins"],
            "50",
            'dimensions.km.bins: expected a valid integer, not "50"',
        ),
        (
            ["dimensions", "km", "bins"],
            10**9,
            "dimensions.km.bins: expected less than or equal to 65000",
        ),
        (["dimensions", "km", "domain"], [5, 1], "dimensions.km.domain: 5 is not below 1"),
        (["dimensions", "km", "domain"], [5], "dimensions.km.domain: list should have at least 2"),
        (
            ["dimensions", "day", "unit"],
            "dey",
            'dimensions.day.unit: "dey" is not allowed here. Did you mean "day"?',
        ),
        (["dimensions", "day", "timezone"], "Europe/Pari", 'Did you mean "Europe/Paris"?'),
        (["dimensions", "day", "domain"], ["2024-02-01", "2024-01-01"], "not before the end"),
        (
            ["dimensions", "line", "order"],
            ["A", 1],
            "dimensions.line.order[1]: expected a valid string",
        ),
        (["dimensions", "line", "values"], ["A", "A"], 'dimensions.line.values[1]: "A" already'),
        (["dimensions", "day", "timezone"], "new york", 'Did you mean "America/New_York"?'),
        (["views", 1, "value"], "avg(delay)", 'Did you mean "mean(delay)"?'),
        (["dimensions"], {}, "dimensions: declare at least one"),
        (["views", 1, "x"], "kms", 'views[1].x: no dimension "kms". Did you mean "km"?'),
        (["views", 1], {"y": "km"}, "views[1].x: this key is required"),
        (["views", 1], "km", "views[1]: expected an object in braces"),
        (
            ["views", 1, "type"],
            "histgram",
            'views[1].type: unknown type of view "histgram". Did you mean "histogram"?',
        ),
        (["views", 1, "type"], "heatmap", "views[1].type: these dimensions cannot make a heatmap"),
        (
            ["views", 1, "value"],
            "mean(fair)",
            'views[1].value: no measure "fair" for mean. Did you mean "fare"?',
        ),
        (["views", 1, "value"], "avg(fare)", 'views[1].value: unknown aggregate "avg(fare)"'),
        (["views", 1], {"x": "hour", "ranked": True}, "views[1].ranked: only a bar chart of a"),
        (["views", 1], {"x": "line", "y": "km", "ranked": True}, "views[1].ranked: only a bar"),
        (["views", 1, "color"], {"floor": 0}, "views[1].color: only a scatterplot, heatmap or map"),
        (["views", 1, "value"], "mean(km)", 'Add it to "measures": "km": {"column": "km"}.'),
        (["views", 1, "y"], "fare", 'write "value": "sum(fare)"'),
        (["views", 1], {"type": "map", "x": "line"}, 'write "type": "choropleth"'),
        (["views", 1], {"type": "bar", "x": "day"}, '"histogram", which draws the bars of a time'),
        (["views"], [{"id": "a", "x": "km"}] * 2, 'views[1].id: "a" names two views'),
    ],
)
def test_a_mistake_is_named_with_its_path(path, value, message):
    with pytest.raises(InputError) as caught:
        load_spec(changed(path, value))
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


def test_views_get_ids_and_kinds():
    views = [{"x": "km"}, {"x": "km", "y": "delay"}, {"x": "hour"}, {"x": "day"}, {"x": "km"}]
    assert [(view.id, view.type) for view in load_spec(changed(["views"], views)).views] == [
        ("km", "histogram"),
        ("km-delay", "scatter"),
        ("hour", "bar"),
        ("day", "area"),
        ("km-5", "histogram"),
    ]


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "utf-16-be")],
)
def test_specs_load_as_editors_save_them(tmp_path, mark, encoding):
    text = json.dumps(changed(["title"], "Zürich"), indent=2, ensure_ascii=False)
    (tmp_path / "s.json").write_bytes(mark + text.replace("\n", "\r\n").encode(encoding))
    assert load_spec(tmp_path / "s.json").title == "Zürich"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '{"title": "a,}",\n "views": [1,]}',
            "line 2, column 13: not valid JSON: a trailing comma",
        ),
        (
            '{"a": {"b": 1},\n "b": 2, "a": 3}',
            'line 2, column 10: not valid JSON: duplicate key "a"',
        ),
        ('{"title": ', "line 1, column 11: not valid JSON"),
        ('{\n // hi\n "title": "a"}', "line 2, column 2: not valid JSON: JSON has no comments"),
        ("[" * 100_000, "nested more than 32 deep"),
        (" " * 5_000_000, "at most 4 MB"),
        ('{"title": "\\ud800"}', "not valid JSON"),
    ],
    ids=range(7),
)
def test_broken_json_gets_its_line_and_column(tmp_path, text, message):
    (tmp_path / "s.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_spec(tmp_path / "s.json")


def paths(value, path=()):
    yield from [path] if path else []
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[step], (*path, step))


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["type", "x", "id", "bins", ""]), inner, max_size=3)
    ),
    max_leaves=4,
)
PUBLISHED = jsonschema.Draft202012Validator(json.loads((FOLDER / "schema.json").read_text()))


@given(st.sampled_from(list(paths(SPEC))), ANY_JSON)
def test_any_edit_loads_and_fits_the_schema_or_gets_one_line(path, value):
    try:
        load_spec(spec := changed(path, value))
    except InputError as error:
        assert str(error).startswith("spec: ")
        assert "\n" not in str(error)
    else:
        PUBLISHED.validate(spec)


def test_the_published_schema_takes_the_examples_and_refuses_unknown_keys():
    examples = list(FOLDER.glob("examples/*.json"))
    assert len(examples) == 3
    for path in examples:
        PUBLISHED.validate(json.loads(path.read_text()))
        load_spec(path)
    assert not PUBLISHED.is_valid(changed(["dimensions", "km", "binz"], 1))
