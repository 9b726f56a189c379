"""The settings that send a run's commands to another program."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from .section import Label, Section


class Output(Section):
    """Commands for another program. This is research software, and no safety system."""

    via: Literal["none", "lsl", "osc"] = "none"
    """How `play` sends its commands to another program. This is research software, and no safety system."""
    host: Label = "127.0.0.1"
    """For OSC: the receiver's computer, as a name or an IPv4 address."""
    port: Annotated[int, Field(ge=1, le=65_535)] = 9000
    """For OSC: the receiver's UDP port."""
    stream: str = "bciloop-output"
    """For LSL: the stream's name and source id. A simulated run adds -simulated."""
    allow_simulated: bool = False
    """Let simulated EEG drive another computer by OSC, and use the real stream's name in LSL."""

    @field_validator("stream")
    @classmethod
    def _fit_for_a_query(cls, name: str) -> str:
        if not re.fullmatch(r"[\w.-]+", name):
            raise ValueError(f"output.stream cannot be {name!r:.50}; use letters, digits, dots and hyphens.")
        return name
