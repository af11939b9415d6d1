"""Mistakes in tables and canvases are found, with their paths, before any data is read."""

import re

import pytest
from tilecube.specs import InputError, load_spec

DOTS = {"x": "x", "y": "y"}


def spec(layer=DOTS, canvases=None, **more):
    return {
        "dimensions": {"kind": {"type": "category"}},
        "details": ["x", "y"],
        "canvases": {"main": {"layers": [layer]}} | (canvases or {}),
        "views": [{"type": "canvas", "canvas": "main"}],
    } | more


def jumping(**jump):
    return spec(DOTS | {"jumps": [{"to": "main"} | jump]})


LOOP = {"layers": [DOTS | {"jumps": [{"to": "island"}]}]}
GROUPS = {"by": ["kind"], "x": 1, "y": 1}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            spec(views=[{"type": "canvas", "canvas": "mian"}]),
            'views[0].canvas: no canvas "mian". Did',
        ),
        (jumping(to="nowhere"), 'layers[0].jumps[0].to: no canvas "nowhere"'),
        (spec(canvases={"island": LOOP}), "canvases.island: no view starts on it"),
        (spec(DOTS | {"tooltip": ["x", "pay"]}), 'layers[0].tooltip[1]: "pay" is not in "details"'),
        (spec(DOTS | {"color": "red"}), 'a colour in hex, such as "#d62728"'),
        (spec(GROUPS | {"color": "red"}), 'a colour in hex, such as "#d62728"'),
        (spec(DOTS | {"color": "kind"}), 'layers[0].color: "kind" is not in "details"'),
        (spec(DOTS | {"size": {"column": "pay"}}), 'size.column: "pay" is not in "details"'),
        (spec(DOTS | {"text": "{{x}} {pay}"}), 'layers[0].text: "pay" is not in "details"'),
        (jumping(label="{pay}"), 'jumps[0].label: "pay" is not in "details"'),
        (jumping(when={"pay": [1]}), 'jumps[0].when.pay: "pay" is not in "details"'),
        (jumping(viewport={"x": "pay"}), 'jumps[0].viewport.x: "pay" is not in "details"'),
        (jumping(filter={"pay": "x"}), "jumps[0].filter.pay: no layer of the target can be"),
        (jumping(select={"kynd": "x"}), 'jumps[0].select.kynd: no dimension "kynd". Did'),
        (jumping(select={"kind": "pay"}), 'jumps[0].select.kind: "pay" is not in "details"'),
        (
            jumping(select={"x": "x"}) | {"dimensions": {"x": {"type": "number"}}},
            'select.x: "x" is selected by the bin, and only an object of a layer with "by": ["x"]',
        ),
        (
            spec(GROUPS | {"jumps": [{"to": "main", "select": {"kind": "count"}}]}),
            'select.kind: "count" holds no labels',
        ),
        (
            spec(canvases={"main": {"axes": True, "layers": [GROUPS]}}),
            "canvases.main.axes: no layer that pans has a column",
        ),
        (jumping(zoom="semantik"), 'jumps[0].zoom: "semantik" is not allowed here. Did'),
        (spec(GROUPS | {"by": ["kynd"]}), 'layers[0].by[0]: no dimension "kynd"'),
        (spec(GROUPS | {"color": "sum(pay)"}), 'layers[0].color: no measure "pay"'),
        (spec(GROUPS | {"tooltip": ["x"]}), 'tooltip[0]: "x" is not in "by"'),
        (spec({"x": "x"}), "layers[0].y: a point needs this key"),
        (spec(DOTS | {"mark": "rectangle"}), "layers[0].width: a rectangle needs"),
        (spec({"mark": "shape", "regions": "countries"}), "layers[0].mark: shapes are in degrees"),
        (spec(DOTS | {"x": {"column": "x", "domian": [0, 1]}}), 'x.domian: unknown key "domian"'),
        (spec(DOTS | {"x": {"column": "x", "domain": [0, 1], "scale": "log"}}), "x.domain: a log"),
        (spec(tablets=False), "details: they are read from tablets"),
        (spec(details=["x", "x"]), 'details[1]: "x" is listed twice'),
        (spec(views=[{"type": "table"}], details=[]), "views[0]: a table shows the columns in"),
        (spec(views=[{"type": "table", "sort": "z"}]), 'views[0].sort: "z" is not in "details"'),
    ],
)
def test_the_message_names_the_place(given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_spec(given)


def test_a_view_without_a_title_takes_its_canvas_s():
    titled = {"main": {"title": "States", "layers": [DOTS]}}
    views = [{"type": "canvas", "canvas": "main"} | own for own in ({}, {"title": "Mine"})]
    loaded = load_spec(spec(canvases=titled, views=views))
    assert [view.title for view in loaded.views] == ["States", "Mine"]
    assert load_spec(spec()).views[0].title == "main"
