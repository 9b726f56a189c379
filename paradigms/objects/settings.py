"""The settings of object picking."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...protocols.section import Count, Label, Seconds, Section, Share
from ...protocols.settings import Stimulus
from ...stimuli_assets import STILL_LIFE
from ..flash_settings import PictureFlash, PictureFlashProtocol, Timing
from ..sections import File
from ..stimuli import kept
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
    picture: File = ""
    """Your own picture file; empty for the built-in still life."""
    objects: list[Thing] = Field(default=[])
    """Two to nine, as `bciloop objects PICTURE --out FILE` writes them."""

    @property
    def path(self) -> Path:
        return Path(self.picture or STILL_LIFE)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(thing.name for thing in self.objects)

    @property
    def labels(self) -> tuple[str, ...]:
        """The name in each cell of the 3 × 3 matrix, in reading order; empty where there is no object."""
        names: dict[int, str] = dict(zip(sorted(FILLING_ORDER[: len(self.objects)]), self.names, strict=True))
        return tuple(names.get(cell, "") for cell in range(MOST))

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


class Settings(PictureFlashProtocol):
    scene: Scene
    flash: PictureFlash = PictureFlash(style="plain", duration=0.2, interval=0.3)  # as in the paper
    timing: Timing = Timing(feedback=2.0)
    calibration: Calibration = Calibration()
    play: Play = Play()

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        from PIL import Image

        from .photo import card, find_all, load_photo

        image = load_photo(self.scene.path)
        masks = zip(self.scene.names, find_all(image, self.scene.objects), strict=True)
        shown = {f"cue {name}": kept("object", card(image, mask)) for name, mask in masks}
        if mode == "play":
            scene = kept("scene", Image.fromarray(image))
            shown |= {f"feedback {name}": scene for name in self.scene.names}
        return shown | super().stimuli(mode)

    def check_files(self) -> None:
        from .photo import find_all, load_photo

        super().check_files()
        find_all(load_photo(self.scene.path), self.scene.objects)
