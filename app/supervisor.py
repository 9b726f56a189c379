"""A run in real time: start its processes, shake hands, see it through its faults, and end it in order."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from ..paradigms.rules import GO, QUIT, RESUME, SUSPEND
from ..protocols.errors import UserError
from ..protocols.events import Event
from .control import Board
from .crew import Crew, Status
from .job import Job

log = logging.getLogger(__name__)

Observer = Callable[[Event], object]

HANDSHAKE = 10.0  # seconds for the first samples, and the first marker, to reach the file
PATIENCE = 30.0  # seconds that a headless run waits for a lost amplifier
RESTARTS = 3  # of the decoder, in one run
RECONNECT = 3.0  # seconds for the other processes to find a restarted decoder's stream


def run_live(job: Job, log_file: Path, board: Board, observers: Sequence[Observer] = ()) -> None:
    """`observers` are told of the run's main events as they happen."""
    extra = {"decoder": bool(job.model), "participant": job.virtual, "output": bool(job.output)}
    roles = ["paradigm", "recorder", *(role for role, needed in extra.items() if needed)]
    with Crew(job, roles, log_file) as crew:
        crew.expect("ready")
        crew.order("recorder", "go")
        crew.order("decoder", "go", crew.expect("recording", ["recorder"], HANDSHAKE))
        crew.order("paradigm", "go")
        board.post(state="running", token=job.token, eeg=job.eeg, labels=job.labels, units=job.units)
        try:
            _Supervisor(crew, board, observers, PATIENCE if job.headless else math.inf).watch()
        except KeyboardInterrupt:
            crew.order("output", "end")
            crew.order("paradigm", QUIT)
            crew.expect("done", ["paradigm"], HANDSHAKE)
            raise
        finally:
            crew.order("output", "end")
            time.sleep(0.2)  # for the last markers and samples to arrive


class _Supervisor:
    """The paradigm is held while any of three has a reason: the operator, the amplifier or the decoder."""

    def __init__(self, crew: Crew, board: Board, observers: Sequence[Observer], patience: float) -> None:
        self._crew, self._board, self._observers, self._patience = crew, board, observers, patience
        self._holds: set[str] = set()
        self._output_holds: set[str] = set()  # as last told
        self._marked_by = time.monotonic() + HANDSHAKE
        self._signal_by = self._decoder_back = math.inf
        self._restarts = self._late_frames = 0

    def watch(self) -> None:
        """Until the paradigm is done."""
        while (status := self._crew.status(0.1, may_die=self._may_die())) != ("paradigm", "done", None):
            if status:
                self._hear(status)
            for order, text in self._board.orders():
                self._obey(order, text)
            self._check_deadlines(time.monotonic())
            if self._holds != self._output_holds:
                self._output_holds = set(self._holds)
                self._crew.order("output", "holds", sorted(self._holds))

    def _may_die(self) -> list[str]:
        return ["decoder"] if self._restarts < RESTARTS else []

    def _hear(self, status: Status) -> None:
        match status:
            case (_, "marked", _):
                self._marked_by = math.inf
            case (_, "event", row):
                self._see(Event.from_row(row))
            case (_, "warning", text):
                log.warning("%s", text)
            case ("paradigm" | "decoder" as role, "alive", _):
                self._crew.order("output", "alive", role)
            case ("output", "gate", [cause, channels]):
                self._note_output(cause, channels)
            case (_, "lost", _):
                log.warning("The amplifier has stopped sending; pausing until it is back.")
                self._signal_by = time.monotonic() + self._patience
                self._hold("amplifier")
            case (_, "back", _):
                log.info("The amplifier is back.")
                self._signal_by = math.inf
                self._release("amplifier")
            case ("decoder", "died", _):
                log.warning("The decoder stopped; pausing to restart it. The recording goes on.")
                self._restarts, self._decoder_back = self._restarts + 1, math.inf
                self._hold("decoder")
                self._crew.order("recorder", "note", "The decoder stopped, and was restarted.")
                self._crew.start("decoder")
            case ("decoder", "ready", _):
                self._crew.order("decoder", "go")
                self._decoder_back = time.monotonic() + RECONNECT

    def _note_output(self, cause: str | None, channels: list[str]) -> None:
        where = f" ({' '.join(channels)})" if channels else ""
        text = f"Output stopped: {cause}{where}." if cause else "Output is on."
        log.log(logging.INFO if cause in (None, "pause") else logging.WARNING, "%s", text)
        self._crew.order("recorder", "note", text)

    def _see(self, event: Event) -> None:
        match event.trial_type:
            case "late_frame":
                self._late_frames += 1
                self._board.post(late_frames=self._late_frames)
            case "trial":
                log.info("  trial %s%s", event.trial, f": {event.label}" if event.label else "")
            case "feedback":
                log.info("    decoded %s", event.label)
            case "pause":
                log.info("  paused")
                self._board.post(state="paused")
            case "end" if event.extra.get("of") == "pause":
                self._holds.discard("operator")  # someone may have gone on from the participant's keyboard
                self._board.post(state="running")
                if self._holds:
                    self._crew.order("paradigm", SUSPEND)
            case "instruction" | "quit":
                log.info("  %s", event.extra.get("text", "ended early"))
        for observe in self._observers:
            observe(event)

    def _obey(self, order: str, text: str) -> None:
        match order:
            case "pause":
                self._hold("operator")
            case "resume":
                self._holds.discard("operator")
                if not self._holds:
                    self._crew.order("paradigm", GO)
            case "stop":
                self._crew.order("paradigm", QUIT)
            case "note":
                self._crew.order("recorder", "note", text)

    def _hold(self, reason: str) -> None:
        self._holds.add(reason)
        self._crew.order("paradigm", SUSPEND)

    def _release(self, reason: str) -> None:
        self._holds.discard(reason)
        if not self._holds:
            self._crew.order("paradigm", RESUME)

    def _check_deadlines(self, now: float) -> None:
        if now > self._marked_by:
            raise UserError(
                "Markers are not reaching the recording; let the firewall pass LSL, and try again."
            )
        if now > self._signal_by:
            raise UserError(
                "The amplifier stopped sending; reconnect it and run again; what was recorded is kept."
            )
        if now > self._decoder_back:
            self._decoder_back = math.inf
            log.info("The decoder is back.")
            self._release("decoder")
