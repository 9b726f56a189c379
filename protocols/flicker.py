"""What a flickering target is, for the screen that shows it and the decoder that looks for it."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from .settings import Decoding


@dataclass(frozen=True)
class Target:
    """At t seconds from a trial's onset, its luminance is (1 + sin(2π frequency t + phase)) / 2, or the
    bit of its code at t × bit_rate."""

    label: str
    frequency: float | None = None  # Hz, of the response: for a checkerboard, the rate of reversals
    phase: float = 0.0  # radians
    code: str = ""  # one cycle, of 0 and 1
    bit_rate: float | None = None  # bits a second


class FlickerDecoding(Decoding):
    family = "flicker"

    stop: Literal["evidence", "never"] = "evidence"
    """End a trial early: once sure enough, or never."""
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """How sure is sure enough."""
    self_paced: bool = False
    """Listen all the time and give commands, instead of one decision for each trial."""
