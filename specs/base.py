"""What every part of a spec has in common."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """A frozen part of a spec. Its attribute docstrings become the schema's descriptions."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
