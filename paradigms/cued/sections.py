"""The settings that every paradigm with cued tasks has: the tasks, and the course of a trial."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...protocols.errors import suggest
from ...protocols.events import BLINKS
from ...protocols.files import merge
from ...protocols.section import Count, Label, Seconds, Section
from ...protocols.settings import Protocol, RhythmDecoding, Stimulus
from ...stimuli_assets import TASK_PICTURES
from ..sections import OverDefaults, absolute
from ..stimuli import check_pictures, stimulus

TASKS = tomllib.loads(Path(__file__).with_name("tasks.toml").read_text(encoding="utf-8"))
SHORTEST_TASK = 0.5  # seconds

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
        return picture if picture in TASK_PICTURES else absolute(picture)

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


class Phases(OverDefaults):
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
        check_pictures(task.picture_file for task in self.tasks.values() if task.picture_file)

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
