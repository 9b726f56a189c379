"""The settings of every paradigm whose choices flash."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..protocols.section import PositiveSeconds, Section, Share
from ..protocols.settings import FlashDecoding, Protocol, Stimulus
from ..stimuli_assets import FACE
from .sections import File, OverDefaults
from .stimuli import check_pictures, stimulus


class Flash(Section):
    duration: Annotated[float, Field(ge=0.01, le=2)] = 0.1
    """Seconds that a flash is on."""
    interval: Annotated[float, Field(ge=0.03, le=5)] = 0.15
    """Seconds from one flash's onset to the next."""

    @property
    def own_pictures(self) -> int:
        return 0

    @model_validator(mode="after")
    def _check_gap(self) -> Self:
        if self.duration >= self.interval:
            raise ValueError("Flashes would run together; make flash.duration shorter than flash.interval.")
        return self


class PictureFlash(Flash):
    style: Literal["semitransparent", "opaque", "plain"] = "semitransparent"
    """A "semitransparent" face, an "opaque" face, or a "plain" brightening."""
    opacity: Share = 0.5
    """Of a semitransparent face."""
    pictures: list[File] = Field(default=[])
    """Your own picture files, used in turn; empty for the built-in face."""

    @property
    def own_pictures(self) -> int:
        return len(self.pictures)

    @property
    def files(self) -> list[str]:
        """The pictures that are shown."""
        return [] if self.style == "plain" else self.pictures or [str(FACE)]


class Timing(Section):
    search: PositiveSeconds = 2.5
    """Seconds to find the next choice."""
    feedback: PositiveSeconds = 1.0
    """Seconds that the decoder's choice is shown."""
    feedback_in_search: bool = False
    """Count the feedback, and any wait for it, as part of the time to find the next choice."""


class FlashProtocol(OverDefaults, Protocol):
    """Its `calibration` and `play` each give the `rounds` of a trial."""

    decoder: FlashDecoding = FlashDecoding()  # pyright: ignore[reportIncompatibleVariableOverride]
    flash: Flash = Flash()
    timing: Timing = Timing()


class PictureFlashProtocol(FlashProtocol):
    """Its flashes can show pictures."""

    flash: PictureFlash = PictureFlash()  # pyright: ignore[reportIncompatibleVariableOverride]

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        return {f"flash {number}": stimulus(file) for number, file in enumerate(self.flash.files, 1)}

    def check_files(self) -> None:
        super().check_files()
        check_pictures(self.flash.pictures)
