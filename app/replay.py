"""The replay command: a recording over LSL, and into the live decoder if there is a model."""

import logging
import tempfile
import time
from pathlib import Path
from typing import Any

from pylsl import local_clock

from ..acquisition.headers import DECISIONS, MARKERS
from ..acquisition.inlets import Inlet, own
from ..acquisition.network import confine
from ..acquisition.outlets import EegOutlet, EventOutlet
from ..acquisition.replay import publish
from ..decode.model import Model
from ..protocols.events import Event
from ..study.channels import find_channels
from .crew import Crew
from .files import check_output, describe_decisions
from .job import Job
from .options import Source

log = logging.getLogger(__name__)

NAME = "bciloop-replay"
LEAD = 2.0  # seconds for other programs to connect before the first sample


def replay(
    path: Path, source: Source, *, model: Path | None, out: Path | None, speed: float
) -> dict[str, Any]:
    recording = source.read(path)
    if out:
        check_output(out, "decisions")
    if model:
        find_channels(Model.load(model).inputs, recording.channels, recording.name)
    confine(source.peers, strict=bool(model))
    token = Job().token
    names, kinds = zip(*((channel.name, channel.kind) for channel in recording.channels), strict=True)
    eeg = EegOutlet(NAME, token, recording.sfreq, names, kinds, simulated=recording.simulated)
    sending = recording.data, recording.sfreq, recording.events, (eeg, EventOutlet(MARKERS, token))
    log.info("Replaying %.0f s of %s as the LSL stream %r.", recording.duration, recording.name, NAME)
    if not model:
        publish(*sending, start=local_clock() + LEAD, speed=speed)
        time.sleep(0.5)  # for the last samples to be delivered
        return {"stream": NAME, "seconds": recording.duration, "simulated": recording.simulated}

    decisions: list[Event] = []
    job = Job(
        model=str(model.resolve()), eeg=own(NAME, token), token=token, peers=list(source.peers), loopback=True
    )
    with tempfile.TemporaryDirectory() as folder, Crew(job, ["decoder"], Path(folder, "log.txt")) as crew:
        inlet = Inlet(own(DECISIONS, token))
        crew.expect("ready")
        start = local_clock()

        def collect(timeout: float = 0.0) -> None:
            for event in inlet.events(timeout):
                log.info("  decoded %s", event.label)
                decisions.append(event.at(event.onset - start))

        crew.order("decoder", "go", start)
        publish(*sending, start=start, speed=speed, on_tick=collect)
        crew.order("decoder", "finish")
        crew.expect("done")
        time.sleep(0.2)
        collect()
    return describe_decisions(decisions, recording, out)
