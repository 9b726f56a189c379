"""The settings of the flicker protocols."""

import logging
import math
from itertools import cycle
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...protocols.errors import UserError
from ...protocols.events import IDLE
from ...protocols.flicker import FlickerDecoding, Target
from ...protocols.section import Count, Seconds, Section
from ...protocols.settings import Protocol, Stimulus
from ...stimuli_assets import FACE
from ..sections import BACKSPACE, SPACE, File, in_case_of
from ..stimuli import check_pictures, stimulus
from .codes import capacity, make_codes
from .frequencies import NYQUIST_GAP, collision, usable_set

log = logging.getLogger(__name__)

GAP = "~"
RATE_TOLERANCE = 1.005  # lets 59.94 Hz show 60 bits a second

TrialSeconds = Annotated[float, Field(ge=0.2, le=600)]


class Keys(Section):
    rows: list[str] = Field(default=["~ forward ~", "left rest right", "~ back ~"])
    """Labels between spaces. ~ is a gap, _ the space and DEL backspace; rest is a cross for idling."""
    size: Annotated[float, Field(ge=0.2, le=0.85)] = 0.8
    """A key's share of the distance between rows."""

    @property
    def grid(self) -> list[list[str]]:
        return [row.split() for row in self.rows]

    @property
    def choices(self) -> list[str]:
        """In reading order, with rest if there is a cross."""
        return [label for row in self.grid for label in row if label != GAP]

    @property
    def labels(self) -> list[str]:
        """Of the keys that flicker, in reading order."""
        return [label for label in self.choices if label != IDLE]

    @property
    def write(self) -> bool:
        """Whether the keys are characters, not commands."""
        return all(len(label) == 1 or label == BACKSPACE for label in self.labels)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 2 <= len(self.labels) <= 127 or len(set(self.choices)) < len(self.choices):
            raise ValueError(
                "keys.rows repeats a label or has too few or too many; give 2 to 127 labels, each once, "
                "with spaces between them."
            )
        return self


class Flicker(Section):
    frequencies: list[Annotated[float, Field(ge=3, le=120)]] = Field(default=[7.4, 8.6, 12.2, 13.8])
    """Hz, one for each key in reading order. For a checkerboard, reversals a second."""
    phase_step: Annotated[float, Field(ge=0, le=2)] = 0.5
    """The phase from each frequency to the next higher, as a multiple of π."""
    phases: list[float] = Field(default=[])
    """Radians, one for each key, in place of phase_step."""
    wave: Literal["sine", "square"] = "sine"
    """A "sine" or "square" wave."""
    style: Literal["plain", "picture", "checkerboard"] = "plain"
    """A "plain" tile, a "picture", or a reversing "checkerboard"."""
    pictures: list[File] = Field(default=[])
    """Your own picture files, given to the keys in turn; empty for the built-in face."""
    checks: Annotated[int, Field(ge=2, le=32, multiple_of=2)] = 6
    """Along each side of a checkerboard."""
    contrast: Annotated[float, Field(gt=0, le=1)] = 1.0
    """Michelson contrast of the flicker, around half the screen's luminance."""
    gamma: Annotated[float, Field(ge=1, le=3.5)] = 2.2
    """The monitor's; 1 if it is already linear."""
    mains: Annotated[float, Field(ge=0, le=400)] = 50.0
    """Hz: 50 or 60, or 0 to allow frequencies that collide with it."""
    allow_no_vsync: bool = False
    """Let a real participant use a screen with no vsync, on which the flicker is inexact."""

    @property
    def responses_per_cycle(self) -> int:
        """A checkerboard reverses twice in each cycle of its luminance."""
        return 2 if self.style == "checkerboard" else 1


class Code(Section):
    kind: Literal["none", "m-sequence", "gold"] = "none"
    """Shifted copies of an "m-sequence", "gold" codes, or "none" to flicker at flicker.frequencies."""
    length: Literal[31, 63, 127] = 63
    """Bits in a cycle: 31, 63 or 127."""
    modulated: bool = False
    """Show 1 as 10 and 0 as 01, so that every flash is one or two bits long. It doubles the cycle."""
    bit_rate: Annotated[float, Field(ge=5, le=360)] = 60.0
    """Bits a second."""


class Calibration(Section):
    blocks: Count = 2
    repeats: Count = 4
    """Trials of each key in a block."""
    idle_repeats: Count = 8
    """Trials of looking at the cross in a block, if there is one."""
    duration: TrialSeconds = 4.0
    """Seconds of flicker in a trial."""
    rest: Seconds = 20.0
    """Seconds between blocks."""


class Play(Section):
    text: str = ""
    """To copy: characters, or commands between spaces. Empty for free play."""
    duration: TrialSeconds = 4.0
    """The most seconds of flicker for one selection."""
    selections: Count = 100
    """Free play ends after this many trials, or with Esc."""


class Timing(Section):
    search: Annotated[float, Field(ge=0.1, le=60)] = 1.0
    """Seconds to find the next key."""
    feedback: Annotated[float, Field(ge=0.1, le=60)] = 0.6
    """Seconds that a chosen key is shown."""


class FlickerProtocol(Protocol):
    """Any protocol that calibrates on flickering keys."""

    decoder: FlickerDecoding = FlickerDecoding()  # pyright: ignore[reportIncompatibleVariableOverride]
    keys: Keys = Keys()
    flicker: Flicker = Flicker()
    code: Code = Code()
    timing: Timing = Timing()
    calibration: Calibration = Calibration()

    def targets(self) -> list[Target]:
        labels, code, flicker = self.keys.labels, self.code, self.flicker
        if code.kind != "none":
            codes = make_codes(code.kind, code.length, len(labels), code.modulated)
            return [
                Target(label, code=bits, bit_rate=code.bit_rate)
                for label, bits in zip(labels, codes, strict=True)
            ]
        ranks = map(sorted(flicker.frequencies).index, flicker.frequencies)
        phases = flicker.phases or [round(round(k * flicker.phase_step, 9) % 2 * math.pi, 6) for k in ranks]
        return [Target(*target) for target in zip(labels, flicker.frequencies, phases, strict=True)]

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        if self.flicker.style != "picture":
            return {}
        pictures = cycle(map(stimulus, self.flicker.pictures or [FACE]))
        return {f"trial {label}": next(pictures) for label in self.keys.labels}

    def check_files(self) -> None:
        check_pictures(self.flicker.pictures)

    def check_screen(self, rate: float, vsync: bool, real: bool) -> None:
        if real and not vsync and not self.flicker.allow_no_vsync:
            raise UserError(
                "The screen gives no steady vsync, so the flicker would be inexact; turn on vsync in the "
                "graphics driver, or set flicker.allow_no_vsync=true to go on regardless."
            )
        if not (problem := self._too_fast(rate)):
            return
        if real or self._too_fast(self.display.rate):
            raise UserError(problem)
        # The virtual participant sees markers, not pixels, so a demo can go on.
        log.warning("A real participant would be refused here. %s", problem)

    def _too_fast(self, rate: float) -> str | None:
        screen = f"A screen at {rate:.4g} Hz cannot show"
        if self.code.kind == "none":
            if (fastest := max(self.flicker.frequencies)) > self._highest(rate):
                needed = math.ceil(2 * (fastest / self.flicker.responses_per_cycle + NYQUIST_GAP))
                return f"{screen} {fastest:g} Hz; use one of {needed} Hz or more, or {self._remedy(rate)}."
        elif self.code.bit_rate > rate * RATE_TOLERANCE:
            usable = int(rate * RATE_TOLERANCE)
            return f"{screen} {self.code.bit_rate:g} bits a second; set code.bit_rate={usable}."
        return None

    def _highest(self, rate: float) -> float:
        return (rate / 2 - NYQUIST_GAP) * self.flicker.responses_per_cycle

    def _remedy(self, rate: float) -> str:
        usable = usable_set(self.flicker.frequencies, self.flicker.mains, min(self._highest(rate), 120))
        if not usable:
            return "use fewer keys"
        return f"set flicker.frequencies={','.join(f'{frequency:g}' for frequency in usable)}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        count, flicker, code = len(self.keys.labels), self.flicker, self.code
        if code.kind != "none":
            if self.decoder.self_paced:
                raise ValueError("Codes can be read only within trials; set decoder.self_paced=false.")
            if count > (most := capacity(code.kind, code.length)):
                raise ValueError(
                    f"These codes serve {most} keys, not {count}; use fewer keys, a greater code.length "
                    'or code.kind="gold".'
                )
        elif len(flicker.frequencies) != count or len(flicker.phases) not in (0, count):
            name = "frequencies" if len(flicker.frequencies) != count else "phases"
            raise ValueError(
                f"There are {count} keys but {len(getattr(flicker, name))} flicker.{name}; give each key one."
            )
        elif problem := collision(flicker.frequencies, flicker.mains):
            raise ValueError(f"In flicker.frequencies, {problem}; {self._remedy(self.display.rate)}.")
        return self


class Settings(FlickerProtocol):
    play: Play = Play()

    def spell(self, text: str) -> list[str]:
        """The labels that give `text`, in the keys' letter case."""
        return in_case_of(self.keys.choices, text.replace(" ", SPACE) if self.keys.write else text.split())

    @model_validator(mode="after")
    def _check_text(self) -> Self:
        if unknown := sorted(set(self.spell(self.play.text)) - set(self.keys.choices)):
            raise ValueError(f"play.text holds {' '.join(unknown)}, which is no key; change it or keys.rows.")
        return self
