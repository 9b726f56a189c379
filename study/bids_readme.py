"""A dataset's README, written from the protocols that its runs followed."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

NOTES = "`bciloop export` rewrites this file down to this line, and keeps what you add below it."

FILES = """## Files

The EEG is in BrainVision format, as the amplifier sent it: bciloop did not filter or re-reference it.
Each run's `_eeg.json` holds its `Protocol` (every setting), `Seed`, `Mode` and whether it is `Simulated`.
A `calibrate` run trains the participant's model; in a `play` run that model decides live.

Each run's `_events.json` describes the columns and kinds of event in its `_events.tsv`. Onsets are seconds
from the first sample. A stimulus's onset is the screen flip that first showed it, with no correction for
the monitor's own delay. Read `label` and `items` as text: `1` and `NA` are possible labels.

Samples under a `BAD_gap` event never arrived. They are filled with a straight line, so leave them out.

Written by bciloop through MNE-BIDS (Appelhoff et al. 2019, doi:10.21105/joss.01896).
"""


def readme(name: str, sidecars: Mapping[Path, Mapping[str, Any]], earlier: str = "") -> str:
    """The text for these runs' `_eeg.json` files, with the lab's own notes from the `earlier` README."""
    if earlier.strip() and NOTES not in earlier:
        return earlier
    runs = list(sidecars.values())
    subjects = {path.parts[0] for path in sidecars}
    parts = [
        f"# {name}\n",
        f"EEG from a brain-computer-interface study: {_count(len(runs), 'run')} of "
        f"{_count(len(subjects), 'participant')}, {_minutes(runs)} in all.\n",
    ]
    if simulated := sorted({path.parts[0] for path, run in sidecars.items() if run.get("Simulated")}):
        parts.append(
            f"**Simulated data.** In {_count(sum(bool(run.get('Simulated')) for run in runs), 'run')} "
            f"({', '.join(simulated)}) the EEG comes from bciloop's virtual participant, not from a person.\n"
        )
    for task in sorted({run["TaskName"] for run in runs}):
        parts.append(_task(task, [run for run in runs if run["TaskName"] == task]))
    return "\n".join([*parts, FILES, NOTES]) + (earlier.partition(NOTES)[2] or "\n")


def _task(task: str, runs: Sequence[Mapping[str, Any]]) -> str:
    modes = Counter(run.get("Mode", "other") for run in runs)
    counted = ", ".join(_count(number, f"{mode} run") for mode, number in sorted(modes.items()))
    settings = [_flatten(run["Protocol"]) for run in runs]
    hidden = ("name", "description", *(() if any(run.get("Simulated") for run in runs) else ("participant",)))
    rows = [
        f"| {key} | {' or '.join(dict.fromkeys(f'`{one[key]}`' for one in settings if key in one))} |"
        for key in dict.fromkeys(key for one in settings for key in one)
        if key.split(".")[0] not in hidden
    ]
    summary = f"{runs[-1].get('TaskDescription', '')} {counted}, {_minutes(runs)}.".strip()
    return "\n".join([f"## task-{task}\n", f"{summary}\n", "| setting | value |", "|---|---|", *rows, ""])


def _flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    flat = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = json.dumps(value, ensure_ascii=False).replace("|", r"\|")
    return flat


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _minutes(runs: Sequence[Mapping[str, Any]]) -> str:
    return f"{sum(run.get('RecordingDuration', 0) for run in runs) / 60:.1f} min"
