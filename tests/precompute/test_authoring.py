"""What a build makes of a spec's finer points, and what it tells the author."""

import pyarrow as pa
import pytest
from tilecube.precompute import build
from tilecube.precompute.building import plan
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube

FRUIT = pa.table({"kind": ["Apple", "Apple", "Banana", "Cherry"], "price": [1.0, 2.0, 3.0, 4.0]})


def test_ranked_reaches_the_manifest(tmp_path):
    views = [{"x": "kind", "ranked": True}, {"x": "kind"}]
    build({"dimensions": {"kind": {"type": "category"}}, "views": views}, tmp_path, FRUIT)
    assert [view["ranked"] for view in Cube.open(tmp_path).manifest.views] == [True, False]


def kinds(**keys):
    return {"dimensions": {"kind": {"type": "category", **keys}}}


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"order": ["Banana", "Chery"]}, 'order: no row has "Chery". Did you mean "Cherry"?'),
        ({"order": ["Fig"]}, 'order: no row has "Fig". Its bin is empty.'),
        ({"values": ["apple"]}, 'values: no row has "apple". Did you mean "Apple"?'),
        ({"labels": {"APPLE": "A"}}, 'labels: no row has "APPLE". Did you mean "Apple"?'),
        (
            {"value_synonyms": {"Bananna": ["b"]}},
            'value_synonyms: no row has "Bananna". Did you mean "Banana"?',
        ),
        ({"labels": {"Fig": "F"}}, None),
        ({"labels": {"Apple": "A", "Apples": "B", "Cherry 2": "C"}}, None),
        ({"labels": {"Cherry": "C"}, "limit": 1}, None),
    ],
)
def test_a_named_value_that_no_row_has(tmp_path, keys, told):
    warnings = build(kinds(**keys), tmp_path, FRUIT).warnings
    assert warnings == ([f"spec: dimensions.kind.{told}"] if told else [])


def test_a_label_for_a_value_in_other_is_no_misspelling(tmp_path):
    names = pa.table({"kind": ["Anna", "Anna", "Anne"]})
    assert build(kinds(limit=1, labels={"Anne": "A"}), tmp_path, names).warnings == []


@pytest.mark.parametrize(
    ("keys", "bins", "told"),
    [
        ({}, 231, None),
        ({"limit": 100}, 100, 'limit: 131 rows are in (other), so in no region. Raise "limit"'),
        ({"values": ["7"]}, 1, "values: 230 rows are in (other)"),
    ],
)
def test_a_choropleth_has_room_for_every_region_or_says_so(tmp_path, keys, bins, told):
    views = [{"type": "choropleth", "x": "kind", "regions": "countries"}]
    report = build(kinds(**keys) | {"views": views}, tmp_path, pa.table({"kind": range(231)}))
    assert len(Cube.open(tmp_path).manifest.dimensions["kind"]) == bins
    assert [told in warning for warning in report.warnings] == [True] * bool(told)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"measures": {"cost": {"column": "kind"}}}, "measures.cost.column: .* as a number"),
        (
            {
                "details": ["kind", "price"],
                "canvases": {"c": {"layers": [{"x": "kind", "y": "price"}]}},
                "views": [{"type": "canvas", "canvas": "c"}],
            },
            r'layers\[0\].x: column "kind" holds string',
        ),
    ],
)
def test_plan_refuses_what_a_build_would(more, message):
    with pytest.raises(InputError, match=message):
        plan(kinds(values=["Apple"]) | more, FRUIT)
