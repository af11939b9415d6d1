"""Jobs, their kernels, the engines that run them, and queries."""

from . import parallel as _parallel  # noqa: F401  Importing it registers its job.
from .job import Job
from .queries import query, stream
from .refinement import refine
from .registry import register, run
from .rows import Rows

__all__ = ["Job", "Rows", "query", "refine", "register", "run", "stream"]
