"""Training in the breaks of a calibration, in a process that the run does not depend on.

It only reads the recording.
"""

import json
import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Self

from ..protocols.events import Event
from ..study.folder import Run
from .control import Board
from .processes import spawn, take_pipes

log = logging.getLogger(__name__)

SETTLE = 1.0  # seconds for the response to the block's last trial to reach the file
NICENESS = 10


class Coach:
    """Logs, and posts as `expected`, the accuracy after each block. One training runs at a time."""

    def __init__(self, run: Run, board: Board) -> None:
        self._run, self._board = run, board
        self._due, self._closing, self._starting = threading.Event(), threading.Event(), threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._keep_training, daemon=True)

    def see(self, event: Event) -> None:
        if event.trial_type == "break" and self._run.info["mode"] == "calibrate":
            self._due.set()

    def _keep_training(self) -> None:
        while self._due.wait() and not self._closing.wait(SETTLE):
            self._due.clear()
            try:
                self._train()
            except (OSError, ValueError):
                if not self._closing.is_set():
                    log.info("The accuracy so far could not be worked out; the run is not affected.")
            if self._closing.is_set():
                return

    def _train(self) -> None:
        with self._starting:
            if self._closing.is_set():
                return
            self._process = process = spawn(__name__, str(self._run.folder), log=self._run.log)
        with process:
            expected = json.loads(process.stdout.read() if process.stdout else b"")
        if expected:
            self._board.post(expected=expected)
        log.info("%s", expected["text"] if expected else "There are too few trials for an accuracy so far.")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._closing.set()
            self._due.set()
            if self._process:
                self._process.kill()
        self._thread.join()


def _end_with_the_command(pipe: BinaryIO) -> None:
    pipe.read()
    os._exit(1)


def _give_way() -> None:
    """To the run's own processes: last in line for the CPU, and first to go if memory runs out."""
    import psutil

    with suppress(psutil.Error, OSError):
        psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", NICENESS))
        if sys.platform == "linux":
            Path("/proc/self/oom_score_adj").write_bytes(b"1000")


def main(run: Run) -> None:
    orders, out = take_pipes(run.log)
    threading.Thread(target=_end_with_the_command, args=[orders], daemon=True).start()
    _give_way()
    logging.disable()  # the final training gives the same warnings
    from ..calibration.progress import expected
    from ..paradigms import restore_protocol
    from .parts import by_calibration, parts_of, read_parts

    runs = parts_of(run)
    figures = expected(restore_protocol(run.info["protocol"]), by_calibration(runs, read_parts(runs)))
    with out:
        out.write(json.dumps(figures).encode())
    os._exit(0)  # an orderly exit would wait for the thread that reads


if __name__ == "__main__":
    main(Run(Path(sys.argv[1])))
