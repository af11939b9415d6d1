"""The base of everything that a cube stores as JSON."""

from pydantic import BaseModel, ConfigDict

FORMAT = 1


class Record(BaseModel):
    """Unknown keys are ignored, so that a later release can add some within a format."""

    model_config = ConfigDict(frozen=True, serialize_by_alias=True)

    def dump(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()
