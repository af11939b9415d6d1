"""Pickle jobs, items and states for the trip between the driver and executors."""

import io
import pickle
import sys
import threading
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import pyarrow as pa
from pyspark.cloudpickle import CloudPickler, cloudpickle

from .counting import RowCounter

_ON_EXECUTORS = {"__main__", "tilecube", "pyspark", "py4j", *sys.stdlib_module_names}
_SIZE_BYTES = 8

_registry_lock = threading.Lock()


def pack(value: object, counters: list[RowCounter] | None = None) -> bytes:
    """Code from modules that are not installed, such as a user's jobs, goes along by value.

    Any counter that the value holds is added to `counters`.
    """
    file = io.BytesIO()
    pickler = _Pickler(file, [] if counters is None else counters)
    # cloudpickle's list of such modules is shared with the rest of the process.
    with _registry_lock:
        try:
            pickler.dump(value)
        finally:
            for module in pickler.registered:
                cloudpickle.unregister_pickle_by_value(module)
    # Tiles are mostly zeros, and Java holds each packed state in its heap.
    size = file.tell().to_bytes(_SIZE_BYTES)
    return size + pa.compress(file.getbuffer(), "lz4", asbytes=True)


def unpack(packed: bytes) -> Any:
    size = int.from_bytes(packed[:_SIZE_BYTES])
    return pickle.loads(pa.decompress(memoryview(packed)[_SIZE_BYTES:], size, "lz4"))


class _Pickler(CloudPickler):
    def __init__(self, file: io.BytesIO, counters: list[RowCounter]) -> None:
        super().__init__(file)
        self._counters = counters
        self.registered: list[ModuleType] = []

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, RowCounter):
            self._counters.append(obj)
        elif isinstance(obj, type | FunctionType | ModuleType):
            name = obj.__name__ if isinstance(obj, ModuleType) else obj.__module__
            if _only_here(name) and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self.registered.append(sys.modules[name])
        return super().reducer_override(obj)


@cache
def _only_here(name: str | None) -> bool:
    if not name or name.partition(".")[0] in _ON_EXECUTORS:
        return False
    file = Path(getattr(sys.modules.get(name), "__file__", None) or "")
    if file.suffix != ".py" or {"site-packages", "dist-packages"} & set(file.parts):
        return False
    # pip install --target leaves its records beside the package, in a folder of any name.
    depth = name.count(".") + (file.stem == "__init__")
    return not any(any(root.glob("*.dist-info")) for root in file.parents[depth : depth + 1])
