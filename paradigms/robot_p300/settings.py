"""The settings of picking a destination by P300."""

from ...protocols.section import Count, Seconds, Section
from ..robot import sections
from ..speller.settings import FlashProtocol


class Calibration(Section):
    blocks: Count = 3
    """Each cues the six places and the switch once, shuffled."""
    rounds: Count = 10
    """For each trial. A round flashes each of them once."""
    rest: Seconds = 20.0
    """Seconds between blocks."""


class Play(sections.Play):
    rounds: Count = 10
    """The most for one selection."""


class Settings(FlashProtocol, sections.RobotProtocol):  # pyright: ignore[reportIncompatibleVariableOverride]
    calibration: Calibration = Calibration()
    play: Play = Play()  # pyright: ignore[reportIncompatibleVariableOverride]
