"""A file's own event codes: finding them, listing them, and turning them into labelled trials."""

import json
import logging
import math
import re
import shlex
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any, Self

from ..protocols.errors import UserError
from ..protocols.events import Event, of_type
from ..protocols.settings import Protocol
from ..protocols.vocabulary import KINDS
from .recording import Recording
from .trials import complete_trials

log = logging.getLogger(__name__)

NAMING_KEYS = ("label", "event", "event_type", "marker", "name", "type", "condition", "code", "value", "id")
NUMBER = r"\d{1,6}(?:[.,]\d{1,17})?"
NO_CODE = r"BAD|\[Total time\]|Recording (?:start|end)|SyncStatus/"  # bad spans, and recorders' own notes
MOST_LISTED = 40
TOGETHER = 0.1  # seconds within which two codes mark the same moment
GUESSED = "guessed_duration"  # the column that marks a trial whose file gave it no length
GUESSED_SECONDS = (1.0, 5.0)  # a code that follows sooner does not end a trial; few trials last longer


@dataclass(frozen=True)
class Meaning:
    """What a code stands for, written LABEL, LABEL:4s, LABEL@13Hz or LABEL@13Hz:4s."""

    label: str
    duration: float | None = None
    frequency: float | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        label, numbers = text.strip(), {}
        while found := re.fullmatch(rf"(.+)(?:(:)({NUMBER}) ?s?|(@)({NUMBER}) ?(?:hz)?)", label, re.I):
            label = found[1]
            numbers[found[2] or found[4]] = float((found[3] or found[5]).replace(",", "."))
        plain = re.fullmatch(r"\S[^\s:@]{0,99}", label) and label.isprintable() and label != "n/a"
        if not plain or 0 in numbers.values():
            raise UserError(
                f"--map cannot use the label {text!r}; write one without spaces, "
                "such as left_hand, left_hand:4s (with a duration) or up@13Hz (with a frequency)."
            )
        named = re.fullmatch(rf"({NUMBER})hz", label, re.I)
        return cls(label, numbers.get(":"), numbers.get("@") or (_hertz(named[1]) if named else None))


def _hertz(text: str) -> float | None:
    return float(text.replace(",", ".")) or None


def codes(recording: Recording) -> dict[str, int]:
    """How often each code occurs that --map could give a label."""
    counts = Counter(names[0] for names in _names(recording.events).values())
    return dict(sorted(counts.items()))


def listing(counts: Mapping[str, int]) -> str:
    shown = [f"{code[:80]!r} ({count}×)" for code, count in list(counts.items())[:MOST_LISTED]]
    return ", ".join(shown) + (f" and {len(counts) - len(shown)} more" if len(counts) > len(shown) else "")


def example(counts: Mapping[str, int], protocol: Protocol) -> str:
    """--map flags for the two commonest codes."""
    common = sorted(sorted(counts, key=lambda code: -counts[code])[:2])
    labels = ("13Hz", "17Hz") if protocol.decoder.family == "flicker" else ("left_hand", "right_hand")
    return " ".join(
        f"--map {shlex.quote(f'{code[:80]}={label}')}" for code, label in zip(common, labels, strict=False)
    )


def check_mapped(recordings: Sequence[Recording]) -> None:
    """Name the codes of another program's recordings, if none has been made a trial or a response."""
    if any(of_type(each.events, kind) for each in recordings for kind in ("start", "trial", "response")):
        return
    if counts := sum((Counter(codes(each)) for each in recordings), Counter()):
        raise UserError(
            f"There are no labelled trials in {recordings[0].name}, only the codes {listing(counts)}; "
            "make trials of those that you want with --map CODE=LABEL, once for each."
        )


def check_found(missing: Iterable[str], counts: Mapping[str, int], source: str) -> None:
    if missing := list(missing):
        remedy = f"give --map some of {listing(counts)}" if counts else "it has no codes, so leave out --map"
        raise UserError(f"There is no code {', '.join(map(repr, missing))} in {source}; {remedy}.")


def _names(events: Sequence[Event]) -> dict[int, list[str]]:
    """For each event that is a code, by index: the name it is listed under, then others it answers to."""
    ours = any(event.label for event in of_type(events, "trial"))
    values = defaultdict(set)
    for event in events:
        values[event.trial_type].add(_text(event.extra.get("value")))
    names = {}
    for index, event in enumerate(events):
        kind = event.trial_type
        if re.match(NO_CODE, kind) or (ours and kind != "trial" and kind in KINDS):
            continue
        marker = _fields(kind)
        fields = marker or {column: _text(value) for column, value in event.to_row().items()}
        name, value = kind, fields.get("value")
        if marker or kind in ("event", "trial"):
            name = next((fields[key] for key in NAMING_KEYS if fields.get(key)), kind)
        elif value and len(values[kind]) > 1:
            name = f"{kind}/{value}"
        others = [kind, kind.rpartition("/")[2], value or kind]
        names[index] = [name, *others, *(f"{key}:{text}" for key, text in fields.items())]
    return names


def _fields(text: str) -> dict[str, str]:
    """The keys and values of a JSON marker, with those of the objects just inside it."""
    try:
        marker = json.loads(text) if text.startswith("{") else {}
    except (ValueError, RecursionError):
        return {}
    tables = [*(value for value in marker.values() if isinstance(value, dict)), marker]
    pairs = (pair for table in tables for pair in table.items())
    return {key.lower(): _text(value) for key, value in pairs if not isinstance(value, dict | list)}


def _text(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)


def _loosely(code: str) -> str:
    return re.sub(r"(?<=\d)\.0+$", "", "".join(code.split()).lower())


def label_trials(recording: Recording, labels: Mapping[str, str]) -> list[str]:
    """Turn the events with these codes into trials. Returns the codes that the recording lacks."""
    names = _names(recording.events)
    listed, others = defaultdict(set), defaultdict(set)
    for index, (name, *aliases) in names.items():
        listed[name].add(index)
        for alias in (name, *aliases):
            others[_loosely(alias)].add(index)
    meanings: dict[int, Meaning] = {}
    missing = []
    for code, text in labels.items():
        meaning, found = Meaning.parse(text), listed.get(code) or others.get(_loosely(code), ())
        missing += [] if found else [code]
        for index in found:
            if meanings.setdefault(index, meaning) != meaning:
                raise UserError(f"--map gives the code {names[index][0]!r} two labels; leave one out.")
    if meanings:
        recording.events = _as_trials(recording, meanings, names)
    return missing


def _as_trials(
    recording: Recording, meanings: Mapping[int, Meaning], names: Mapping[int, Sequence[str]]
) -> list[Event]:
    events = list(recording.events)
    onsets = sorted(events[index].onset for index in meanings)
    usual = _usual_duration(onsets, sorted(events[index].onset for index in names))
    choices = tuple(dict.fromkeys(sorted(meaning.label for meaning in meanings.values())))
    flashing, guessed = bool(of_type(events, "flash")), 0
    for index, meaning in meanings.items():
        event = events[index]
        duration, extra = meaning.duration or event.duration, {"value": names[index][0], **event.extra}
        if duration * recording.sfreq < 1.5:  # BrainVision and EEGLAB give a moment the length of one sample
            left = max(recording.duration - event.onset, 0.0)
            duration, guessed = min(usual, _wait(event.onset, onsets), left), guessed + 1
            extra[GUESSED] = 1
        events[index] = replace(
            event,
            trial_type="trial",
            duration=duration,
            label=meaning.label,
            choices=event.choices if flashing else choices,
            extra=extra | ({"frequency": meaning.frequency} if meaning.frequency else {}),
        )
    if guessed:
        log.info(
            "%s gives %d trials no duration, so they last %.3g s; for another, write --map CODE=LABEL:4s.",
            *(recording.name, guessed, usual),
        )
    return complete_trials(events)


def _wait(onset: float, onsets: Sequence[float]) -> float:
    index = bisect_right(onsets, onset + TOGETHER)
    return onsets[index] - onset if index < len(onsets) else math.inf


def _usual_duration(trials: Sequence[float], marks: Sequence[float]) -> float:
    """One length for all classes, so that a trial's length cannot give its label away."""
    usual = median(_wait(onset, marks) for onset in trials)
    if usual < GUESSED_SECONDS[0]:
        usual = median(_wait(onset, trials) for onset in trials)
    return min(usual, GUESSED_SECONDS[1])


def add_frequencies(recording: Recording, protocol: Protocol) -> None:
    """Under a protocol that flickers at fixed rates, a mapped label that is a number is a frequency."""
    if not any(target.frequency for target in protocol.targets()):
        return
    for index, event in enumerate(recording.events):
        mapped = event.trial_type == "trial" and "value" in event.extra
        if mapped and not event.extra.keys() & {"frequency", "code"}:
            frequency = _hertz(event.label) if event.label and re.fullmatch(NUMBER, event.label) else None
            if frequency and 3 <= frequency < recording.sfreq / 2:
                recording.events[index] = replace(event, extra={**event.extra, "frequency": frequency})
