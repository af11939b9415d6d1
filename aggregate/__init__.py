"""Jobs, their kernels, the engines that run them, and queries."""

from . import parallel_coordinates as _parallel  # noqa: F401  Importing it registers its job.
from .custom_jobs import Snapshot, register, run
from .job import Job
from .queries import query, stream
from .refinement.steps import refine
from .results import Cells
from .scan.rows import Rows

__all__ = ["Cells", "Job", "Rows", "Snapshot", "query", "refine", "register", "run", "stream"]
