"""The settings of object picking."""

import hashlib
import io
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...protocols.section import Count, Label, PositiveSeconds, Seconds, Section, Share
from ...protocols.settings import FlashDecoding, Protocol, Stimulus
from ...stimuli_assets import FACE, STILL_LIFE
from ..flashing import Flashing
from ..stimuli import stimulus
from .fuzzy import RIGHT_ANGLE, Fuzzy

MOST = 9
FILLING_ORDER = (0, 4, 8, 2, 3, 7, 1, 5, 6)  # of the cells, so that a few objects share no row or column

Level = Annotated[int, Field(ge=0, le=255)]
Angle = Annotated[float, Field(ge=0, lt=RIGHT_ANGLE)]


class Thing(Section):
    name: Label
    colour: tuple[Level, Level, Level]
    alpha1: Angle = 0.1
    alpha2: Angle = 0.2
    rho: Angle = 0.3
    sigma: Angle = 0.6
    at: list[Share] = Field(default=[])
    reach: Annotated[float, Field(gt=0, le=500)] = 0.5
    gap: Annotated[int, Field(ge=0, le=640)] = 20
    neighbours: Literal["sides", "corners", "all"] = "sides"

    @property
    def fuzzy(self) -> Fuzzy:
        return Fuzzy(self.alpha1, self.alpha2, self.rho, self.sigma)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name == "n/a":
            raise ValueError("An object named n/a would read as no answer; give it another name.")
        if not any(self.colour):
            raise ValueError(f"The colour of {self.name} is black, which matches nothing; give another.")
        if self.alpha1 >= self.alpha2:
            raise ValueError(f"The angles of {self.name} are out of order; make alpha1 less than alpha2.")
        if len(self.at) not in (0, 2):
            raise ValueError(f"The place of {self.name} is no point; write at = [x, y], or leave it out.")
        return self


class Scene(Section):
    picture: str = ""
    """Your own picture file; empty for the built-in still life."""
    objects: list[Thing] = Field(default=[])
    """Two to nine, as `bciloop objects PICTURE --out FILE` writes them."""

    @field_validator("picture")
    @classmethod
    def _absolute(cls, picture: str) -> str:
        return picture and str(Path(picture).expanduser().absolute())

    @property
    def path(self) -> Path:
        return Path(self.picture or STILL_LIFE)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(thing.name for thing in self.objects)

    @property
    def cells(self) -> list[int]:
        """Each object's place in the 3 × 3 matrix, in reading order."""
        return sorted(FILLING_ORDER[: len(self.objects)])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 2 <= len(self.objects) <= MOST:
            raise ValueError(
                f"scene.objects holds {len(self.objects)}; mark two to nine with "
                "`bciloop objects PICTURE --out FILE`."
            )
        if len(set(self.names)) < len(self.names):
            raise ValueError("scene.objects repeats a name; use each once.")
        return self


class Flash(Flashing):
    style: Literal["plain", "semitransparent"] = "plain"
    """A "plain" brightening, as in the paper, or that with a "semitransparent" face."""
    duration: Annotated[float, Field(ge=0.01, le=2)] = 0.2
    """Seconds that a row or column is lit."""
    interval: Annotated[float, Field(ge=0.03, le=5)] = 0.3
    """Seconds from one flash's onset to the next."""


class Calibration(Section):
    trials: Count = 18
    """The objects are cued in turn, shuffled."""
    rounds: Count = 6
    """For each trial. A round flashes every row and column once."""
    rest: Seconds = 20.0
    """Seconds of rest after every nine trials."""


class Play(Section):
    trials: Count = 18
    rounds: Count = 3
    """The most for one trial."""
    cued: bool = True
    """Say which object to pick; false leaves the choice to the participant."""


class Timing(Section):
    search: PositiveSeconds = 2.5
    """Seconds to find the next object."""
    feedback: PositiveSeconds = 2.0
    """Seconds that the chosen object is outlined."""


class Settings(Protocol):
    decoder: FlashDecoding = FlashDecoding()  # pyright: ignore[reportIncompatibleVariableOverride]
    scene: Scene
    flash: Flash = Flash()
    timing: Timing = Timing()
    calibration: Calibration = Calibration()
    play: Play = Play()

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        from PIL import Image

        from .photo import card, find_all, load_photo

        def kept(stem: str, picture: Image.Image) -> Stimulus:
            picture.save(file := io.BytesIO(), "PNG")
            return Stimulus(f"{stem}-{hashlib.sha256(file.getvalue()).hexdigest()[:8]}.png", file.getvalue())

        image = load_photo(self.scene.path)
        masks = zip(self.scene.names, find_all(image, self.scene.objects), strict=True)
        shown = {f"cue {name}": kept("object", card(image, mask)) for name, mask in masks}
        if self.flash.style != "plain":
            shown["flash 1"] = stimulus(FACE)
        if mode == "play":
            scene = kept("scene", Image.fromarray(image))
            shown |= {f"feedback {name}": scene for name in self.scene.names}
        return shown

    def check_files(self) -> None:
        from .photo import find_all, load_photo

        find_all(load_photo(self.scene.path), self.scene.objects)
