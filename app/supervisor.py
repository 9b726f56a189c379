"""A run in real time: start its processes, shake hands, watch over it, and end it in order."""

import logging
import math
import time
from pathlib import Path

from ..paradigms.rules import QUIT, RESUME, SUSPEND
from ..protocols.errors import UserError
from ..protocols.events import Event
from .crew import Crew
from .job import Job

log = logging.getLogger(__name__)

HANDSHAKE = 10.0  # seconds for the first samples, and the first marker, to reach the file
PATIENCE = 30.0  # seconds that a headless run waits for a lost amplifier


def run_live(job: Job, log_file: Path) -> None:
    roles = [
        "paradigm",
        "recorder",
        *(["decoder"] if job.model else []),
        *(["participant"] if job.virtual else []),
    ]
    with Crew(job, roles, log_file) as crew:
        crew.expect("ready")
        crew.order("recorder", "go")
        crew.order("decoder", "go", crew.expect("recording", ["recorder"], HANDSHAKE))
        crew.order("paradigm", "go")
        try:
            _watch(crew, patience=PATIENCE if job.headless else math.inf)
        except KeyboardInterrupt:
            crew.order("paradigm", QUIT)
            crew.expect("done", ["paradigm"], HANDSHAKE)
            raise
        finally:
            time.sleep(0.2)  # for the last markers and samples to arrive


def _watch(crew: Crew, patience: float) -> None:
    """Until the paradigm is done."""
    marked_by, signal_by = time.monotonic() + HANDSHAKE, math.inf
    while True:
        if time.monotonic() > marked_by:
            raise UserError(
                "Markers are not reaching the recording; let the firewall pass LSL, and try again."
            )
        if time.monotonic() > signal_by:
            raise UserError(
                "The amplifier stopped sending; reconnect it and run again; what was recorded is kept."
            )
        match crew.status(0.2):
            case ("paradigm", "done", _):
                return
            case (_, "marked", _):
                marked_by = math.inf
            case (_, "event", row):
                _narrate(Event.from_row(row))
            case (_, "lost", _):
                log.warning("The amplifier has stopped sending; pausing until it is back.")
                crew.order("paradigm", SUSPEND)
                signal_by = time.monotonic() + patience
            case (_, "back", _):
                log.info("The amplifier is back.")
                crew.order("paradigm", RESUME)
                signal_by = math.inf


def _narrate(event: Event) -> None:
    match event.trial_type:
        case "trial":
            log.info("  trial %s%s", event.trial, f": {event.label}" if event.label else "")
        case "feedback":
            log.info("    decoded %s", event.label)
        case _:
            log.info("  %s", event.extra.get("text", event.trial_type))
