from functools import partial

import pytest
from lakes import Delta, Iceberg, rides


@pytest.fixture(params=["Delta", "Iceberg"])
def create(request, tmp_path, monkeypatch):
    """Makes the table `lake` in the working directory. Its columns can be renamed."""
    monkeypatch.chdir(tmp_path)
    kind = partial(Delta, mapping="name") if request.param == "Delta" else Iceberg
    return partial(kind, tmp_path / "lake")


@pytest.fixture
def lake(create):
    """Two live files, and one that an update superseded."""
    table = create(rides(0))
    table.append(rides(1))
    table.update("id < 10")
    return table
