import pickle
from dataclasses import dataclass

import pytest
from tilecube.precompute.sources import Field, Problems, open_source
from tilecube.specs.source import Source


@dataclass
class Result:
    columns: dict
    types: dict
    notes: str
    warnings: str
    settled: dict
    splits: list
    revised: bool

    def __getitem__(self, column):
        return self.columns[column]


@pytest.fixture
def write(tmp_path):
    def write(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def read(tmp_path):
    """Read columns as a build does. `wanted` maps each to a role, or to a role and a format."""

    def read(origin, wanted, *, strict=False, settled=None, only=None, **options):
        named = isinstance(origin, str)
        source = Source(path=origin if named else None, **options)
        roles = {
            name: (role, None) if isinstance(role, str) else role for name, role in wanted.items()
        }
        fields = [Field(name, role, f"spec: {name}", form) for name, (role, form) in roles.items()]
        columns, types = {name: [] for name in wanted}, {name: set() for name in wanted}
        problems = Problems()
        with open_source(source, str(tmp_path), None if named else origin, strict=strict) as table:
            parts = [part for part in table.parts if only is None or part.name in only]
            splits = table.splits(parts, fields, settled)
            for split in splits:
                own = Problems()
                for arrays in pickle.loads(pickle.dumps(split)).read(own):
                    assert len({len(array) for array in arrays}) == 1
                    for name, array in zip(wanted, arrays, strict=True):
                        columns[name] += array.to_pylist()
                        types[name].add(array.type)
                problems = problems.merge(pickle.loads(pickle.dumps(own)))
            problems.check(len(columns[fields[0].column]), source)
            notes, warnings = "\n".join(table.notes), "\n".join(problems.warnings())
            return Result(columns, types, notes, warnings, table.settled, splits, table.revised)

    return read


@pytest.fixture
def small_blocks(monkeypatch):
    """Make a few kilobytes cross many block boundaries."""
    from tilecube.precompute.sources.files import decoding

    monkeypatch.setattr(decoding, "HEAD_BYTES", 61)
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 257)
