"""The brain switch on real EEG: `python -m benchmarks.switch [imagined]`.

PhysioNet's set (Schalk et al. 2004): a movement of either fist against rest. The switch is trained on two
runs, for one false activation a minute. It then listens, with no events, to the third run and to the minute
of plain rest in run 1, which it is never trained on. Each run is held out in turn.

In hindsight is the setting of `false_per_minute` that catches most while the held-out runs keep to one false
activation a minute. It is chosen on the test, so it is no live figure.
"""

import logging
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bciloop.calibration.self_paced import event_scores
from bciloop.calibration.training import decode_recording, train
from bciloop.decode.model import Model
from bciloop.study.recording import Recording

from .common import data_folder
from .datasets import eegmmidb
from .imagery import protocol

SETTINGS = np.geomspace(0.25, 16, 13).tolist()  # false activations a minute, to choose from in hindsight


def listen(models: Sequence[Model], runs: Sequence[Recording], rate: float) -> list[dict[str, Any]]:
    results = []
    for model, run in zip(models, runs, strict=True):
        asked = replace(model, options={**model.options, "false_per_minute": rate})
        commands = decode_recording(asked, replace(run, events=[]), self_paced=True)
        results.append(event_scores(commands, run.events, run.duration))
    return results


def totals(results: Sequence[dict[str, Any]]) -> list[Any]:
    return [sum(result[key] for result in results) for key in ("caught", "events", "false", "idle_seconds")]


def measure(data: Path, person: int, numbers: Sequence[int]) -> str:
    runs, rest = [eegmmidb(data, person, number) for number in numbers], eegmmidb(data, person, 1)
    models = [train(protocol(command="any"), [run for run in runs if run is not unseen]) for unseen in runs]
    at_rest = sum(len(decode_recording(model, rest, self_paced=True)) for model in models)
    tried = [totals(listen(models, runs, rate)) for rate in SETTINGS]
    hindsight = max((caught for caught, _, false, idle in tried if 60 * false <= idle), default=0)
    caught, events, false, idle = totals(results := listen(models, runs, 1.0))
    delay = np.median([result["delay"] for result in results if result["caught"]] or [np.nan])
    resting = len(runs) * rest.duration
    return (
        f"S{person:03}: {caught} of {events} caught ({caught / events:.0%}), after {delay:.1f} s. "
        f"False a minute: {60 * false / idle:.2f} between movements ({false} in {idle:.0f} s), "
        f"{60 * at_rest / resting:.2f} in plain rest ({at_rest} in {resting:.0f} s). "
        f"In hindsight: {hindsight} caught ({hindsight / events:.0%})"
    )


def main(names: Sequence[str]) -> None:
    logging.disable(logging.WARNING)
    for person in (1, 2):
        numbers = (4, 8, 12) if "imagined" in names else (3, 7, 11)
        print(measure(data_folder(), person, numbers), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
