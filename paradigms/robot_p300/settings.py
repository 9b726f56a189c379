"""The settings of picking a destination by P300."""

from ...protocols.section import Count, Seconds, Section
from ..flash_settings import PictureFlashProtocol
from ..robot import sections


class Calibration(Section):
    blocks: Count = 3
    """Each cues the six places and the switch once, shuffled."""
    rounds: Count = 10
    """For each trial. A round flashes each of them once."""
    rest: Seconds = 20.0
    """Seconds between blocks."""


class Play(sections.Play):
    rounds: Count = 10
    """The most for one trial."""


class Settings(PictureFlashProtocol, sections.RobotProtocol):  # pyright: ignore[reportIncompatibleVariableOverride]
    calibration: Calibration = Calibration()
    play: Play = Play()  # pyright: ignore[reportIncompatibleVariableOverride]
