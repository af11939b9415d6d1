"""Stores that are written by moving files, with each step of Arrow's made to fail in turn."""

import itertools
from pathlib import Path

import pytest
from pyarrow import fs
from tilecube.tiles.storage.backends.filesystem import FilesystemBackend, HdfsBackend


class Crash(BaseException):
    pass


class Stepped:
    """A folder that calls `step` around each change. Like HDFS, it may move in two steps."""

    def __init__(self, type_name, step):
        self.type_name, self.step, self.local = type_name, step, fs.LocalFileSystem()

    def __getattr__(self, name):
        return getattr(self.local, name)

    def open_output_stream(self, path, *arguments, **options):
        Path(path).parent.mkdir(exist_ok=True)
        stream = self.local.open_output_stream(path, *arguments, **options)
        self.step()
        return stream

    def move(self, source, target):
        self.step()
        if self.type_name == "hdfs" and Path(target).exists():
            self.delete_file(target)
        self.local.move(source, target)
        self.step()

    def delete_file(self, path):
        self.local.delete_file(path)
        self.step()


@pytest.mark.parametrize(("name", "kind"), [("hdfs", HdfsBackend), ("gcs", FilesystemBackend)])
def test_a_reader_finds_the_old_content_or_the_new_at_every_step(tmp_path, name, kind):
    reader = kind(fs.LocalFileSystem(), str(tmp_path))

    def write(content, crash_at):
        """Whether it got to the end."""
        steps, allowed = itertools.count(), (reader.read("cube.json"), content)

        def step():
            assert reader.read("cube.json") in allowed
            if next(steps) >= crash_at:
                raise Crash

        try:
            kind(Stepped(name, step), str(tmp_path)).update("cube.json", lambda _: content)
        except Crash:
            assert reader.read("cube.json") in allowed
            return False
        assert reader.read("cube.json") == content
        return True

    ended = set()
    for first, second in itertools.product(range(8), repeat=2):
        assert write(b"old", 99)
        ended |= {write(b"new", first), write(b"newer", second)}
    assert ended == {True, False}
    assert reader.names() == {"cube.json", "partial"}


def test_hdfs_leaves_a_file_that_builds_share_in_its_place(tmp_path):
    def never():
        raise Crash

    HdfsBackend(fs.LocalFileSystem(), str(tmp_path)).write("tiles/a.png", b"same")
    HdfsBackend(Stepped("hdfs", never), str(tmp_path)).write("tiles/a.png", b"same")
    assert (tmp_path / "tiles/a.png").read_bytes() == b"same"
