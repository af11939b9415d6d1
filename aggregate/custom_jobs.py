"""Users' own jobs, by name. A request names one of these and never carries code."""

import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..specs.errors import InputError, quote, suggest
from ..tiles.cube import Cube
from .filters import Where, parse_filters
from .job import Job
from .queries import CubeLike
from .scan.progressive import Scan

Factory = TypeVar("Factory", bound=Callable[..., Job[Any]])

_jobs: dict[str, Callable[..., Job[Any]]] = {}


class Snapshot(NamedTuple):
    """From `run`: the share of rows read as `progress`, `exact`, and the job's `result`."""

    progress: float
    exact: bool
    result: Any


def register(name: str) -> Callable[[Factory], Factory]:
    """Decorate a job's class. It is called with the cube's dimensions, then a request's options.

    The dimensions are a dict by name. Each has a `title`, its number of slots as `size`, and
    `key(slot)`, which is what query results call a slot.
    """

    def add(factory: Factory) -> Factory:
        _jobs[name] = factory
        return factory

    return add


def make_job(name: str, cube: Cube, options: Mapping[str, Any]) -> Job[Any]:
    if name not in _jobs:
        raise InputError(f"no job {quote(name)}. {suggest(name, _jobs)} Load yours with --jobs.")
    try:
        call = inspect.signature(_jobs[name]).bind(cube.manifest.dimensions, **options)
        return _jobs[name](*call.args, **call.kwargs)
    except (TypeError, ValueError) as error:
        raise InputError(f"job {quote(name)}: {error}") from None


def run(
    cube: CubeLike, job: Job[Any] | str, where: Where | None = None, **options: Any
) -> Iterator[Snapshot]:
    """Scan the cube with a job, or with the one of that name. The last snapshot is exact."""
    cube = Cube.open(cube)
    made = make_job(job, cube, options) if isinstance(job, str) else job
    return (
        Snapshot(s.rows / s.total, s.exact, made.result(s.state, s.total / s.rows))
        for s in Scan(cube, made, parse_filters(cube, where))
    )


def load_jobs(module: str) -> None:
    """Import a module, by its name or its file, for the jobs that it registers."""
    if module.endswith(".py"):
        if not Path(module).is_file():
            raise InputError(f"--jobs: there is no file {quote(module)}.")
        sys.path.insert(0, str(Path(module).absolute().parent))
        module = Path(module).stem
    if not importlib.util.find_spec(module.partition(".")[0]):
        raise InputError(f"--jobs: there is no module {quote(module)}. Give its name or .py file.")
    importlib.import_module(module)
