import json
import zlib

import numpy as np
import pytest
import trips as generated
from tilecube.precompute import build
from tilecube.specs import InputError
from tilecube.tiles.cube import Cube
from tilecube.viewer import export
from tilecube.viewer.site_limits import site_limits


def folders(site):
    return {path.name for path in site.iterdir() if path.is_dir() and any(path.iterdir())}


def test_a_site_holds_rows_only_while_asked_to(trips, trips_cube, tmp_path):
    export(trips_cube, tmp_path, tablets=True)
    shipped = json.loads((tmp_path / "cube.json").read_text())["rows"]["dimensions"]["km"]
    slots = np.frombuffer(zlib.decompress((tmp_path / shipped["file"]).read_bytes()), "<u2")
    assert sorted(slots - 2) == sorted(trips["km"].to_numpy().astype(int))
    export(trips_cube, tmp_path)
    assert folders(tmp_path) == {"assets", "manifests", "tiles"}
    assert "rows" not in json.loads((tmp_path / "cube.json").read_text())
    assert all((tmp_path / path).exists() for path in Cube.open(trips_cube).manifest.files())


def test_other_files_are_never_replaced(trips_cube, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    for site in (tmp_path, tmp_path / "index.html", trips_cube):
        with pytest.raises(InputError, match="something other than an export"):
            export(trips_cube, site)


def test_rows_are_shipped_only_where_there_are_few_enough(trips_cube, tmp_path, monkeypatch):
    monkeypatch.setattr("tilecube.viewer.site.MOST_SHIPPED_BYTES", 1000)
    with pytest.raises(InputError, match="Export without --tablets"):
        export(trips_cube, tmp_path / "site", tablets=True)
    build(generated.SPEC | {"tablets": False}, tmp_path / "cube", generated.table(9))
    with pytest.raises(InputError, match='"tablets": false'):
        export(tmp_path / "cube", tmp_path / "site", tablets=True)
    assert not (tmp_path / "site").exists()


def test_only_what_a_site_lacks_is_told(trips_cube):
    manifest = Cube.open(trips_cube).manifest
    assert list(site_limits(manifest, tablets=True)) == []
    views = [*manifest.views[:2], {"id": "rows", "type": "table"}]
    [told] = site_limits(manifest.model_copy(update={"views": views}), tablets=False)
    assert told.startswith("these views need a server") and '"rows" (table)' in told
