"""The settings of cued tasks."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...protocols.errors import suggest
from ...protocols.events import BLINKS
from ...protocols.files import merge
from ...protocols.section import Count, Label, PositiveSeconds, Seconds, Section, Share
from ...protocols.settings import Protocol, RhythmDecoding, Stimulus
from ...stimuli_assets import TASK_PICTURES
from ..stimuli import stimulus
from .feedback import MODES, feedback_mode
from .feedback.morse import CODES
from .feedback.writing import DELETE, symbols_of

TASKS = tomllib.loads(Path(__file__).with_name("tasks.toml").read_text(encoding="utf-8"))
SHORTEST_TASK = 0.5  # seconds
MOST_ITEMS = 23

Element = Literal["cross", "picture", "name", "instruction", "problem", "circle"]
Words = Annotated[str, Field(pattern=r"\S", max_length=80)]


class Task(Section):
    name: str
    instruction: str = ""
    picture: str = ""
    """A built-in picture's name, or a file."""
    side: Literal["left", "right", "up", "down", ""] = ""
    """Where its feedback bar points."""
    duration: Seconds = 0.0
    """Seconds of the task; 0 for phases.task.duration."""
    problem: Literal["multiplication", "subtraction", "figure", ""] = ""
    """The kind of fresh problem that each trial gets."""
    prompts: list[Words] = Field(default=[])
    """Problems of your own instead, dealt at random."""
    study: Seconds = 0.0
    """Seconds of the cue; 0 for phases.cue.duration."""

    @field_validator("picture")
    @classmethod
    def _absolute(cls, picture: str) -> str:
        return picture if picture in ("", *TASK_PICTURES) else str(Path(picture).expanduser().absolute())

    @property
    def has_figure(self) -> bool:
        return self.problem == "figure" and not self.prompts

    @property
    def picture_file(self) -> Path | None:
        return TASK_PICTURES.get(self.picture, Path(self.picture)) if self.picture else None


class Phase(Section):
    duration: Seconds = 0.0
    """Seconds; 0 leaves the phase out."""
    jitter: Seconds = 0.0
    """Up to this many seconds more or less, at random."""
    show: tuple[Element, ...] = ()
    """Any of "cross", a green "circle", and the task's "picture", "name", "instruction" and "problem"."""
    text: str = ""
    """Words to show as well."""
    glimpse: Seconds = 0.0
    """Seconds after which only a cross shows; 0 for never."""


class Phases(Section):
    """The course of one trial, in this order."""

    blank: Phase = Phase(duration=1.5, jitter=0.5)
    """Time to blink and swallow, while the last task's rhythms settle."""
    fixation: Phase = Phase(duration=2.0, show=("cross",))
    """The quiet baseline."""
    beep: Phase = Phase(show=("cross",))
    """Starts with a short tone, where there is a sound device."""
    cue: Phase = Phase(show=("picture", "name", "instruction", "problem"))
    """Announces the task. Without it, the task is its own cue."""
    wait: Phase = Phase(show=("cross",))
    """Between the cue and the task."""
    task: Phase = Phase(duration=4.0, show=("picture", "name", "instruction", "problem"))
    """The span that is decoded."""
    stop: Phase = Phase(text="Stop")
    """Marks the end of the task."""

    @model_validator(mode="before")
    @classmethod
    def _over_defaults(cls, given: Any) -> Any:
        defaults = {name: field.default.model_dump() for name, field in cls.model_fields.items()}
        return merge(defaults, given) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, phase in self:
            if 0 < phase.duration < phase.jitter:
                raise ValueError(f"phases.{name}.jitter is longer than the phase itself; shorten it.")
        if self.task.duration - self.task.jitter < SHORTEST_TASK:
            raise ValueError(f"The task would last under {SHORTEST_TASK} s; lengthen phases.task.duration.")
        return self


class Calibration(Section):
    tasks: list[Label] = Field(default=["left_hand", "right_hand", "feet", "tongue", "rest"])
    """Two or more keys of the tasks table, and blink and double_blink if wanted."""
    repeats: Count = 5
    """Trials of each task in a block, shuffled."""
    blocks: Count = 4
    rest: Seconds = 20.0
    """Seconds between blocks."""
    instruction: str = (
        "Imagine each movement for as long as its picture shows.\n"
        "Feel it from the inside, but do not move.\n"
        "Keep still while the cross shows, and blink when the screen is empty."
    )
    """Shown at the start."""
    introduce: bool = False
    """Then show each task once, with its picture and instruction."""


class CuedProtocol(Protocol):
    """Any protocol that calibrates on cued tasks."""

    decoder: RhythmDecoding = RhythmDecoding()  # pyright: ignore[reportIncompatibleVariableOverride]
    calibration: Calibration = Calibration()
    phases: Phases = Phases()
    tasks: dict[Label, Task] = Field(default={}, validate_default=True)
    """What can be cued, by label. A picture is a built-in one's name or a file, and a side is where the
    feedback bar points. Each trial gets a fresh problem (multiplication, subtraction or figure) or one of
    the prompts. A duration above 0 replaces that of phases.task, and a study that of phases.cue."""

    @field_validator("tasks", mode="before")
    @classmethod
    def _over_built_in(cls, given: Any) -> Any:
        return merge(TASKS, given) if isinstance(given, dict) else given

    def task(self, label: str) -> Task:
        """A model may know a class that the table does not; its label then serves as its name."""
        return self.tasks.get(label) or Task(name=label.replace("_", " ").capitalize())

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        return self._cue_pictures(self.phases.task.show) if mode == "calibrate" else {}

    def _cue_pictures(self, in_task: tuple[Element, ...]) -> dict[str, Stimulus]:
        shown, cue = {}, self.phases.cue
        for label in self.calibration.tasks:
            if not (file := (task := self.tasks[label]).picture_file):
                continue
            picture, hidden = stimulus(file), task.has_figure and "problem" in cue.show
            if "picture" in cue.show and (cue.duration or task.study) and not hidden:
                shown[f"cue {label}"] = picture
            if "picture" in in_task:
                shown[f"trial {label}"] = picture
        return shown

    def check_files(self) -> None:
        from ..pictures import load_picture

        for task in self.tasks.values():
            if task.picture_file:
                load_picture(task.picture_file)

    @model_validator(mode="after")
    def _check_tasks(self) -> Self:
        labels = self.calibration.tasks
        for label in labels:
            if label not in self.tasks:
                raise ValueError(
                    f"calibration.tasks holds {label!r}, which is no task; {suggest(label, self.tasks)}"
                )
            if labels.count(label) > 1:
                raise ValueError(f"calibration.tasks repeats {label!r}; name each task once.")
        if len(set(labels) - set(BLINKS)) < 2:
            raise ValueError(
                "There is nothing to tell apart; give calibration.tasks two tasks or more, besides blinks."
            )
        for label, task in self.tasks.items():
            if task.duration and task.duration - self.phases.task.jitter < SHORTEST_TASK:
                raise ValueError(
                    f"A task would last under {SHORTEST_TASK} s; lengthen tasks.{label}.duration."
                )
        return self


class Keys(Section):
    rows: list[Label] = Field(default=["_EANDF", "<OSLMB", "TIHUPV", "RCGYKX", "WJQZ.?"])
    """Of the scanning keyboard, common letters first. _ is the space, and < deletes."""


class Timing(Section):
    search: PositiveSeconds = 3.0
    """In Morse and the menu: seconds to find the right card before each trial."""
    feedback: PositiveSeconds = 1.0
    """Seconds that a decision is shown. The keyboard ignores the switch for as long."""


class Play(Section):
    feedback: str = "bar"
    """The "bar" after each cue, "morse", a "menu", "auto" (Morse for two tasks, else the menu), or the
    self-paced "screen-game" and scanning "keyboard"."""
    repeats: Count = 3
    """With cues: trials of each of the model's classes in a block."""
    blocks: Count = 2
    rest: Seconds = 15.0
    """Seconds between blocks."""
    duration: Annotated[float, Field(ge=1, le=7200)] = 120.0
    """Seconds of the Screen Game; the most for the keyboard, Morse and the menu."""
    text: str = "HI"
    """What to copy with the keyboard or Morse; empty to write freely."""
    scan: Annotated[float, Field(ge=0.5, le=60)] = 4.0
    """Seconds for which a row or key of the keyboard is lit."""
    items: list[Words] = Field(
        default=[
            "Yes",
            "No",
            "Water",
            "Food",
            "Pain",
            "Nurse",
            "Toilet",
            "Light",
            "Music",
            "Television",
            "Sleep",
        ]
    )
    """The menu, to which Undo is added."""
    goals: list[Words] = Field(default=["Water", "Music", "Yes"])
    """The items to copy from the menu; empty to choose freely."""
    confidence: Share = 0.9
    """In Morse and the menu: a choice is asked again until the decoder is this sure."""
    tries: Annotated[int, Field(ge=1, le=20)] = 3
    """The most trials for one choice."""

    @model_validator(mode="after")
    def _check_copy_task(self) -> Self:
        if self.feedback in ("morse", "auto"):
            self.check_text("".join(CODES), "Morse")
        if self.feedback in ("menu", "auto"):
            if not 2 <= len(set(self.items) - {DELETE}) == len(self.items) <= MOST_ITEMS:
                raise ValueError(
                    f"play.items cannot be used; give 2 to {MOST_ITEMS} different items, without {DELETE}."
                )
            for item in self.goals:
                if item not in self.items:
                    raise ValueError(
                        f"play.goals holds {item!r}, which is not in play.items; {suggest(item, self.items)}"
                    )
        return self

    def check_text(self, symbols: str, speller: str) -> None:
        for symbol in symbols_of(self.text):
            if symbol == DELETE or symbol not in symbols:
                raise ValueError(f"play.text holds {symbol!r}, which {speller} cannot write; leave it out.")


class Settings(CuedProtocol):
    play: Play = Play()
    keys: Keys = Keys()
    timing: Timing = Timing()

    def stimuli(self, mode: str) -> dict[str, Stimulus]:
        with_bar = mode == "play" and self.play.feedback == "bar"
        return self._cue_pictures(("picture",)) if with_bar else super().stimuli(mode)

    @model_validator(mode="after")
    def _check_feedback(self) -> Self:
        name = self.play.feedback
        if name not in MODES:
            raise ValueError(f"The setting play.feedback cannot be {name!r}; {suggest(name, MODES)}")
        if (self_paced := feedback_mode(name).SELF_PACED) != self.decoder.self_paced:
            raise ValueError(
                f"The feedback {name!r} is {'self-paced' if self_paced else 'cued'}; "
                f"set decoder.self_paced to {str(self_paced).lower()}."
            )
        if name == "keyboard":
            keys = "".join(self.keys.rows)
            if len(set(keys)) < len(keys) or DELETE not in keys or keys != keys.upper():
                raise ValueError(
                    f"keys.rows cannot be used; give each key once, in capitals, and include {DELETE}."
                )
            self.play.check_text(keys, "the keyboard")
        return self
