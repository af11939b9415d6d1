"""Jobs, their kernels, the engines that run them, and queries."""

from . import parallel as _parallel  # noqa: F401  Importing it registers its job.
from .cells import Cells
from .job import Job
from .queries import query, stream
from .refinement import refine
from .registry import Snapshot, register, run
from .rows import Rows

__all__ = ["Cells", "Job", "Rows", "Snapshot", "query", "refine", "register", "run", "stream"]
