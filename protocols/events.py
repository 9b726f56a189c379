"""The event vocabulary, shared by LSL markers, events.tsv files and decoders."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

IDLE = "rest"
BLINKS = ("blink", "double_blink")
GAP = "BAD_gap"  # samples that never arrived
INTERRUPTED = "BAD_interrupted"  # a trial that a pause or a quit cut short


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened. `onset` is in seconds from the first sample, or LSL time on the wire."""

    trial_type: str
    onset: float = 0.0
    duration: float = 0.0
    trial: int | None = None
    label: str | None = None
    items: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()  # on a trial: every label that could be the answer
    confidence: float | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)  # further columns: numbers or text

    @property
    def end(self) -> float:
        return self.onset + self.duration

    def at(self, onset: float) -> "Event":
        return replace(self, onset=onset)

    def to_row(self) -> dict[str, Any]:
        """The columns that apply to this event."""
        row = {
            "onset": self.onset,
            "duration": self.duration,
            "trial_type": self.trial_type,
            "trial": self.trial,
            "label": self.label,
            "items": " ".join(self.items) or None,
            "choices": " ".join(self.choices) or None,
            "confidence": self.confidence,
            **self.extra,
        }
        return {column: value for column, value in row.items() if value is not None}

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Event":
        """The inverse of `to_row`. Raises ValueError on a row that is no event."""
        extra = {column: value for column, value in row.items() if value not in (None, "", "n/a")}
        if "trial_type" not in extra:
            raise ValueError("it has no trial_type")
        trial, confidence = _number(extra, "trial"), _number(extra, "confidence")
        return cls(
            trial_type=str(extra.pop("trial_type")),
            onset=_number(extra, "onset") or 0.0,
            duration=_number(extra, "duration") or 0.0,
            trial=None if trial is None else int(trial),
            label=str(extra.pop("label")) if "label" in extra else None,
            items=tuple(str(extra.pop("items", "")).split()),
            choices=tuple(str(extra.pop("choices", "")).split()),
            confidence=confidence,
            extra=extra,
        )

    def to_marker(self, number: int) -> str:
        """The LSL marker: a JSON object, numbered so that a loss shows. Its timestamp is the onset."""
        row = self.to_row()
        del row["onset"]
        return json.dumps({**row, "number": number}, ensure_ascii=False)

    @classmethod
    def from_marker(cls, text: str, timestamp: float) -> "Event":
        """The inverse of `to_marker`. Raises ValueError on any other marker."""
        try:
            row = json.loads(text)
        except RecursionError:
            raise ValueError("it is nested too deeply") from None
        if not isinstance(row, dict):
            raise ValueError("it is not a JSON object")
        row.pop("number", None)
        return cls.from_row({**row, "onset": timestamp})


def _number(row: dict[str, Any], column: str) -> float | None:
    """Take a finite number out of a row."""
    if column not in row:
        return None
    value = row.pop(column)
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"its {column} is {value!r}, not a number")


def end_of(opening: Event, *, interrupted: bool = False) -> Event:
    """The marker that closes a span whose length was not known when it began."""
    extra = {"of": opening.trial_type, **({"interrupted": 1} if interrupted else {})}
    return Event("end", trial=opening.trial, extra=extra)


def close_spans(markers: Iterable[Event]) -> list[Event]:
    """Markers as table rows: each `end` becomes the duration of the event that it closes."""
    events: list[Event] = []
    latest: dict[str, int] = {}
    for event in sorted(markers, key=lambda event: event.onset):
        if event.trial_type != "end":
            latest[event.trial_type] = len(events)
            events.append(event)
        elif (index := latest.pop(str(event.extra.get("of")), None)) is not None:
            opening = events[index]
            trial_type = INTERRUPTED if event.extra.get("interrupted") else opening.trial_type
            events[index] = replace(opening, trial_type=trial_type, duration=event.onset - opening.onset)
    return events


def of_type(events: Iterable[Event], trial_type: str) -> list[Event]:
    return [event for event in events if event.trial_type == trial_type]
