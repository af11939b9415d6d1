"""A kind of view needs nothing in Python but its model."""

import shutil
import subprocess
import sys
from pathlib import Path

import tilecube.specs

MODEL = """
from typing import Literal
from .base import ViewSpec

class GaugeSpec(ViewSpec):
    type: Literal["gauge"]
    x: str

    def defaults(self, declared):
        return {"id": "gauge", "title": declared.title(self.x)}
"""

USE = """
from copied.specs.schema import json_schema
from copied.specs.spec import Spec

views = [{"type": "gauge", "x": "air_time"}]
spec = Spec.model_validate({"dimensions": {"air_time": {"type": "number"}}, "views": views})
print(type(spec.views[0]).__name__, spec.views[0].title, "GaugeSpec" in json_schema())
"""


def test_a_new_module_in_views_is_a_new_type_of_view(tmp_path):
    specs = shutil.copytree(Path(tilecube.specs.__file__).parent, tmp_path / "copied/specs")
    (specs / "views/gauge.py").write_text(MODEL)
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "GaugeSpec Air time True\n", done.stderr
