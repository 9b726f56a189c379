"""The settings that send a run's commands to another program."""

from typing import Literal

from .section import Section


class Output(Section):
    """Commands for another program. This is research software, and no safety system."""

    via: Literal["none", "lsl", "osc"] = "none"
