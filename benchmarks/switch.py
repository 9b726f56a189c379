"""The brain switch on real EEG: `python -m benchmarks.switch [imagined]`.

PhysioNet's set (Schalk et al. 2004): a movement of either fist against rest. The switch is trained on two
runs, for one false activation a minute. It then listens, with no events, to the third run and to the minute
of plain rest in run 1, which it is never trained on. Each run is held out in turn.
"""

import logging
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bciloop.calibration.self_paced import event_scores
from bciloop.calibration.training import decode_recording, train

from .datasets import eegmmidb
from .imagery import protocol


def measure(data: Path, person: int, numbers: Sequence[int]) -> str:
    runs, rest = [eegmmidb(data, person, number) for number in numbers], eegmmidb(data, person, 1)
    results, at_rest = [], 0
    for unseen in runs:
        model = train(protocol(command="any"), [run for run in runs if run is not unseen])
        commands = decode_recording(model, replace(unseen, events=[]), self_paced=True)
        results.append(event_scores(commands, unseen.events, unseen.duration))
        at_rest += len(decode_recording(model, rest, self_paced=True))
    caught, events, false, idle = (
        sum(result[key] for result in results) for key in ("caught", "events", "false", "idle_seconds")
    )
    delay = np.median([result["delay"] for result in results if result["caught"]] or [np.nan])
    resting = len(runs) * rest.duration
    return (
        f"S{person:03}: {caught} of {events} caught ({caught / events:.0%}), after {delay:.1f} s. "
        f"False a minute: {60 * false / idle:.2f} between movements ({false} in {idle:.0f} s), "
        f"{60 * at_rest / resting:.2f} in plain rest ({at_rest} in {resting:.0f} s)"
    )


def main(names: Sequence[str]) -> None:
    logging.disable(logging.WARNING)
    for person in (1, 2):
        numbers = (4, 8, 12) if "imagined" in names else (3, 7, 11)
        print(measure(Path(os.environ["BCILOOP_DATA"]), person, numbers), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
