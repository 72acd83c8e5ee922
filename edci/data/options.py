"""What a user can tell the reader."""

from pydantic import BaseModel, ConfigDict


class ReadOptions(BaseModel):
    """The keywords of `read`, and the [reading] table of a study file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    timezone: str | None = None
