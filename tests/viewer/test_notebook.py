import json
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

import polars
import pytest
import trips as generated
from tilecube.viewer import show


def report(viewer, where, kind="application/json"):
    manifest = json.load(urlopen(f"{viewer.url}cube.json"))["manifest"]
    body = json.dumps({"manifest": manifest, "selection": {"km": [0, 50]}, "where": where})
    urlopen(Request(f"{viewer.url}api/selection", body.encode(), {"Content-Type": kind}))


@pytest.mark.parametrize("convert", [lambda t: t, lambda t: t.to_pandas(), polars.from_arrow])
def test_the_selection_filters_the_frame_that_is_shown(trips, convert):
    viewer = show(convert(trips), generated.SPEC)
    assert len(viewer.filter()) == len(trips)
    report(viewer, {"km": [[2, 52]], "day": [[0, 5]]})
    where = "km < 50 AND coalesce(\"left\" < '2024-01-04', true)"
    assert [(len(viewer.filter()),)] == list(generated.oracle(trips, [], ["count"], where).values())
    assert type(viewer.filter()) is type(convert(trips))
    assert viewer.selection == {"km": [0, 50]}
    viewer.close()
    with pytest.raises(URLError):
        urlopen(viewer.url)


def test_a_cube_is_shown_as_it_is_and_only_to_who_has_the_address(trips, trips_cube):
    viewer = show(trips_cube)
    assert viewer.url in viewer._repr_html_()
    report(viewer, {"line": [[0, 1]]})
    assert len(viewer.filter(trips)) == trips["line"].null_count
    for refused in (
        lambda: urlopen(viewer.url.rsplit("/", 2)[0]),
        lambda: report(viewer, {}, "text/plain"),
    ):
        with pytest.raises(HTTPError):
            refused()
    viewer.close()
