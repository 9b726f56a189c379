"""A dataset's README, written from the protocols that its runs followed."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..stimuli_assets import TASK_PICTURES
from .account import count, section
from .procedure import PLAIN, account_of, instructions, procedure, tasks_of

NOTES = "`bciloop export` rewrites this file down to this line, and keeps what you add below it."

FILES = """## Files

The EEG is as it was recorded: bciloop did not filter or re-reference it. Each run's `_eeg.json` holds its
`Protocol` (every setting), `Seed`, `Mode` and whether it is `Simulated`. A `calibrate` run trains the
participant's model; in a `play` run that model decides live.

## Reading the events

Each run's `_events.json` describes the columns and kinds of event in its `_events.tsv`, and gives their HED
tags. Onsets are seconds from the first sample. A stimulus's onset is the screen flip that first showed it,
plus the screen-to-EEG `delay` where the run's `start` row gives one; otherwise that delay is uncorrected.

- A `trial` row spans the EEG that one decision is made from. Its `label` is what the person was asked for,
  and is n/a where they chose freely. Rows with the same `trial` number belong together.
- The `label` of a `decision` row is the decoder's live answer, which may be wrong. Do not train on it.
- Leave out whatever lies under an event that starts with `BAD_`, and the whole trial of a `BAD_frames`.
  Samples under a `BAD_gap` never arrived, and are filled with a straight line.
- `1`, `NA` and `007` are possible labels, so read them as text:

```python
events = pandas.read_csv(path, sep="\\t", dtype={"label": str}, keep_default_na=False, na_values="n/a")
```

Written by bciloop through MNE-BIDS (Appelhoff et al. 2019, doi:10.21105/joss.01896).
"""

CREDITS = {
    "face": "The face is NASA's portrait of the astronaut Eileen Collins, cropped and given a soft edge. It "
    "is in the public domain, and its use implies no endorsement by her or by NASA.",
    "icons": "The task icons are Material Design Icons 6.9.96 by the Pictogrammers, coloured and set in a "
    "ring, under the Apache License 2.0 (https://www.apache.org/licenses/LICENSE-2.0). Those of the tongue, "
    "blinks, cube, crying baby and traffic light were drawn for bciloop.",
    "still life": "The still life and its objects were rendered for bciloop.",
    "own": "Pictures that are not built into bciloop were supplied by the lab.",
}


def readme(name: str, sidecars: Mapping[Path, Mapping[str, Any]], earlier: str = "") -> str:
    """The text for these runs' `_eeg.json` files, with the lab's own notes from the `earlier` README."""
    if earlier.strip() and NOTES not in earlier:
        return earlier
    runs = list(sidecars.values())
    subjects = {path.parts[0] for path in sidecars}
    parts = [
        f"# {name}\n",
        f"EEG from a brain-computer-interface study: {count(len(runs), 'run')} of "
        f"{count(len(subjects), 'participant')}, {_minutes(runs)} in all.\n",
    ]
    if simulated := sorted({path.parts[0] for path, run in sidecars.items() if run.get("Simulated")}):
        parts.append(
            f"**Simulated data.** In {count(sum(bool(run.get('Simulated')) for run in runs), 'run')} "
            f"({', '.join(simulated)}) the EEG comes from bciloop's virtual participant, not from a person. "
            "Its `intent` events say what it meant. Results on these runs say nothing about people.\n"
        )
    if any(run.get("Anonymized") for run in runs):
        parts.append(
            "**Anonymized.** Dates are shifted, and names and paths read REMOVED. A run with "
            "`FreeTextRemoved` lacks the events that would show what was freely written.\n"
        )
    for task in sorted({run["TaskName"] for run in runs}):
        parts.append(_task(task, [run for run in runs if run["TaskName"] == task]))
    parts += _credits(runs)
    return "\n".join([*parts, FILES, NOTES]) + (earlier.partition(NOTES)[2] or "\n")


def _task(task: str, runs: Sequence[Mapping[str, Any]]) -> str:
    modes = Counter(run.get("Mode", "other") for run in runs)
    counted = ", ".join(count(number, f"{mode} run") for mode, number in sorted(modes.items()))
    settings = [_flatten(_in_use(run["Protocol"])) for run in runs]
    hidden = ("name", "description", *(() if any(run.get("Simulated") for run in runs) else ("participant",)))
    rows = [
        f"| {key} | {' or '.join(dict.fromkeys(f'`{one[key]}`' for one in settings if key in one))} |"
        for key in dict.fromkeys(key for one in settings for key in one)
        if key.split(".")[0] not in hidden
    ]
    protocol = runs[-1]["Protocol"]
    paragraphs = [
        f"## task-{task}",
        f"{protocol.get('description', '')} {counted}, {_minutes(runs)}.".strip(),
    ]
    if imported := sum(bool(run.get("Imported")) for run in runs):
        paragraphs.append(
            f"{count(imported, 'run')} came from other software. For those, the settings below name "
            "the analysis, and only the events say what was shown."
        )
    if own := [run for run in runs if not run.get("Imported")]:
        paragraphs += _story(own)
    paragraphs += [account_of(protocol).epochs, "| setting | value |\n|---|---|"]
    return "\n".join(["\n\n".join(filter(None, paragraphs)), *rows, ""])


def _story(runs: Sequence[Mapping[str, Any]]) -> list[str]:
    """What was done, as the latest run of each mode did it."""
    latest = {run.get("Mode", ""): run["Protocol"] for run in runs}
    protocol = latest.get("calibrate", runs[-1]["Protocol"])
    told = [procedure(protocol).get("design")]
    told += [procedure(latest[mode]).get(mode) for mode in ("calibrate", "play") if mode in latest]
    if any(run["Protocol"] != runs[0]["Protocol"] for run in runs):
        told.append("Some settings differed between runs; each run's `_eeg.json` has its own.")
    return [" ".join(filter(None, told)), f"Instructions: {text}" if (text := instructions(protocol)) else ""]


def _credits(runs: Sequence[Mapping[str, Any]]) -> list[str]:
    used = {kind for run in runs if not run.get("Imported") for kind in _pictures(run["Protocol"])}
    lines = [f"- {credit}\n" for kind, credit in CREDITS.items() if kind in used]
    opening = "## Pictures\n\nThe events' `stim_file` column names the pictures in `stimuli/`.\n\n"
    return ["".join([opening, *lines])] if lines else []


def _pictures(protocol: Mapping[str, Any]) -> set[str]:
    """The kinds of picture that the settings call for, as keys of CREDITS."""
    if account_of(protocol) is PLAIN:
        return set()
    look = section(protocol, "flash") or section(protocol, "flicker")
    if scene := section(protocol, "scene"):
        face = set() if look.get("style", "plain") == "plain" else {"own" if look.get("pictures") else "face"}
        return {"own" if scene.get("picture") else "still life", *face}
    if look.get("style") in ("semitransparent", "opaque", "picture"):
        return {"own" if look.get("pictures") else "face"}
    pictures = filter(None, (task.get("picture") for task in tasks_of(_in_use(protocol)).values()))
    return {"icons" if picture in TASK_PICTURES else "own" for picture in pictures}


def _in_use(protocol: Mapping[str, Any]) -> Mapping[str, Any]:
    """Without the many built-in tasks that were never cued."""
    if not (tasks := tasks_of(protocol)):
        return protocol
    cued = section(protocol, "calibration").get("tasks", ())
    return {**protocol, "tasks": {name: task for name, task in tasks.items() if name in cued}}


def _flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    flat = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = json.dumps(value, ensure_ascii=False).replace("|", r"\|")
    return flat


def _minutes(runs: Sequence[Mapping[str, Any]]) -> str:
    return f"{sum(run.get('RecordingDuration', 0) for run in runs) / 60:.1f} min"
