"""The settings that every protocol has. Each paradigm adds its own sections in its folder."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import Field, ValidationInfo, field_validator

from .output import Output
from .section import Label, Section, Share

if TYPE_CHECKING:
    from .flicker import Target

MONTAGE = "colin27_1005"  # MNE's template of 10-05 electrode names and positions


class Stimulus(NamedTuple):
    name: str  # of its file
    png: bytes


class Display(Section):
    fullscreen: bool = True
    screen: Annotated[int, Field(ge=0)] = 0
    """Which monitor, from 0."""
    size: tuple[Annotated[int, Field(ge=160, le=16_000)], Annotated[int, Field(ge=120, le=16_000)]] = (
        1280,
        720,
    )
    """Pixels, when not full screen."""
    rate: Annotated[float, Field(ge=20, le=600)] = 60.0
    """Frames a second where there is no screen, or no vsync. Otherwise the rate is measured."""
    photodiode: bool = False
    """Show a patch for a light sensor: black, and white as each stimulus appears."""
    photodiode_corner: Literal["top-left", "top-right", "bottom-left", "bottom-right"] = "top-left"
    photodiode_size: Annotated[float, Field(ge=0.01, le=0.2)] = 0.06
    """The patch's side, as a share of the screen's height."""


class Triggers(Section):
    """Trigger codes on a serial port, for amplifiers that need them."""

    port: str = ""
    """Such as COM3 or /dev/ttyUSB0; empty sends none."""
    baud: Annotated[int, Field(ge=300, le=4_000_000)] = 115_200
    pulse: Annotated[float, Field(ge=0, le=0.05)] = 0.01
    """Seconds until a zero byte resets each code; 0 sends no reset."""


class Participant(Section):
    """The virtual participant, used by --simulate and demo."""

    strength: Annotated[float, Field(ge=0, le=10)] = 1.0
    """1 is a good real participant; at 0 the EEG says nothing about the task."""
    sfreq: Annotated[float, Field(ge=125, le=4000)] = 256.0
    delay: Annotated[float, Field(ge=0, le=0.2)] = 0.0
    """Seconds from a flip until its light shows in the EEG."""
    photodiode: Annotated[str, Field(pattern=r"^\S*$")] = ""
    """The name of an added channel with a light sensor on the patch, such as Photo."""
    channels: Annotated[list[Label], Field(min_length=1, validate_default=True)] = Field(
        default=[
            "Fz", "F3", "F4", "FC1", "FC2", "C3", "Cz", "C4", "P7", "P3", "Pz", "P4", "P8", "O1", "Oz", "O2",
        ]
    )  # fmt: skip
    text: str = "HELLO WORLD"
    """What it wants to write when nothing is cued."""
    away: Share = 0.0
    """In the speller, the share of uncued trials during which it looks away."""

    @field_validator("channels")
    @classmethod
    def _with_photodiode_last(cls, channels: list[str], info: ValidationInfo) -> list[str]:
        sensor = info.data.get("photodiode")
        if set(channels) == {sensor}:
            raise ValueError("The virtual participant has only a photodiode; add to participant.channels.")
        return [*(name for name in channels if name != sensor), sensor] if sensor else channels

    @property
    def electrodes(self) -> list[str]:
        return [name for name in self.channels if name != self.photodiode]


class Artefacts(Section):
    """Marking blinks and muscle activity as bad spans, which training leaves out."""

    eog: list[str] = Field(default=[])
    """Channels or pairs beside the eyes, such as "VEOG" or "Fp1-F3"; empty watches none."""
    eog_threshold: Annotated[float, Field(gt=0, le=10_000)] = 25.0
    """Microvolts either way, between 0.1 and 5 Hz."""
    emg: list[str] = Field(default=[])
    """Channels or pairs over a muscle, such as the forehead's; empty watches none."""
    emg_threshold: Annotated[float, Field(gt=0, le=1000)] = 3.0
    """Standard deviations above the level of the run's first 5 seconds."""


class Decoding(Section):
    """The decoder's settings. A subclass for each family of decoders adds that family's live options."""

    family: ClassVar[str]
    for_training: ClassVar[set[str]] = set()  # the subclass's fields that a model is trained with

    name: str = "auto"
    channels: list[str] = Field(default=[])
    """The channels to decode from; empty lets the decoder choose."""
    montage: list[Annotated[str, Field(pattern=r"^\S.*-.*\S$")]] = Field(default=[])
    """Bipolar pairs to decode from instead, such as "F1-FC1": the first minus the second."""
    clean: Literal["none", "regression", "ica"] = "none"
    """Subtract artefacts from the EEG, in a way that is learnt from the calibration and then fixed."""

    def options(self) -> dict[str, Any]:
        """The settings that can change without training again."""
        fixed = {"name", "channels", "montage", "clean", *self.for_training}
        return self.model_dump(mode="json", exclude=fixed)


class FlashDecoding(Decoding):
    family = "flash"

    stop: Literal["evidence", "agreement", "never"] = "evidence"
    """End a trial early: once sure enough, once two rounds in a row agree, or never."""
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.99
    """How sure is sure enough."""


class RhythmDecoding(Decoding):
    family = "rhythm"
    for_training: ClassVar[set[str]] = {
        "region", "choose_classes", "commands", "command", "recentre", "paper_split",
    }  # fmt: skip

    region: Literal["sensorimotor", "all"] = "sensorimotor"
    """Where to listen when no channels are named: the FC, C and CP rows, or the whole cap."""
    choose_classes: bool = True
    """Play with only the classes that this person's calibration tells apart."""
    commands: Annotated[int, Field(ge=0, le=100)] = 0
    """How many classes to play with: 2 for Morse, or 0 for as many as work."""
    command: Annotated[str, Field(pattern=r"^\S*$")] = ""
    """For a switch, the task that presses it: a label, "best" for this person's best, or "any"."""
    false_per_minute: Annotated[float, Field(ge=0.01, le=30)] = 1.0
    """How often a switch may fire by itself. Fewer false activations mean more missed ones."""
    paper_split: bool = False
    """Also give the optimistic figure that comes of splitting segments at random, as many papers do."""
    recentre: bool = True
    """Follow slow changes in the signal, within a run and from day to day."""
    self_paced: bool = False
    """Listen all the time and give commands, instead of one decision for each trial."""


class Protocol(Section):
    """An experiment."""

    sends: ClassVar[str] = "decision"  # the events whose labels `output` passes on

    name: str
    paradigm: str
    description: str = ""
    decoder: Decoding
    artefacts: Artefacts = Artefacts()
    display: Display = Display()
    triggers: Triggers = Triggers()
    output: Output = Output()
    participant: Participant = Participant()

    @property
    def needs_eeg(self) -> bool:
        """False where the keyboard plays."""
        return True

    def targets(self) -> "list[Target]":
        """What flickers, and how."""
        return []

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        """The pictures that events show, by "TYPE LABEL", or for a flash by "flash PICTURE"."""
        return {}

    def check_screen(self, rate: float, vsync: bool, real: bool) -> None:
        """Raise UserError if this screen cannot show the protocol, to a `real` or a virtual participant."""

    def check_files(self) -> None:
        """Raise UserError if a file that the settings name cannot be used. Needs no display."""
