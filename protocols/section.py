"""What settings are made of: a TOML table, and the common types of value."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Seconds = Annotated[float, Field(ge=0, le=7200)]
PositiveSeconds = Annotated[float, Field(gt=0, le=7200)]
Count = Annotated[int, Field(ge=1, le=10_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Label = Annotated[str, Field(pattern=r"^\S+$")]


class Section(BaseModel):
    """A TOML table. A field's docstring becomes its comment in `bciloop protocols NAME`."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
    )
