"""Watching and steering a run from another program, through two files in its folder.

Files need no port and no connection, so a console can come and go without the run noticing.
"""

import json
import logging
import threading
import time
from contextlib import suppress
from typing import Any, Self

from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..study.folder import Run, Study

STATUS, ORDERS = "status.json", "orders.jsonl"
HEARTBEAT = 0.5  # seconds between writes of the status
STALE = 5.0  # seconds without one, after which the run is taken to have been killed


def status_of(run: Run) -> dict[str, Any] | None:
    """What a run has last posted, or None if it is not going on."""
    with suppress(OSError, ValueError, LookupError):
        try:
            text = (run.folder / STATUS).read_text("utf-8")
        except PermissionError:  # on Windows, in the moment that it is replaced
            time.sleep(0.02)
            text = (run.folder / STATUS).read_text("utf-8")
        status = json.loads(text)
        return status if time.time() - status["updated"] < STALE else None
    return None


def active_runs(study: Study) -> list[Run]:
    runs = (Run(path.parent) for path in sorted(study.root.glob(f"sub-*/ses-*/run-*/{STATUS}")))
    return [run for run in runs if status_of(run)]


def send(run: Run, order: str, text: str = "") -> None:
    """Give a run an order: "pause", "resume", "stop", or "note" with its text."""
    with (run.folder / ORDERS).open("a", encoding="utf-8") as file:
        file.write(json.dumps([order, text]) + "\n")


class Board(logging.Handler):
    """The run's own side. While open, it keeps its status on disk, with every warning that is logged."""

    def __init__(self, run: Run) -> None:
        super().__init__(logging.WARNING)
        self._folder = run.folder
        self._status: dict[str, Any] = {"state": "starting", "warnings": []}
        self._orders_read = 0
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._keep_writing, daemon=True)

    def post(self, **fields: Any) -> None:
        self._status.update(fields)

    def emit(self, record: logging.LogRecord) -> None:
        self.post(warnings=[*self._status["warnings"][-49:], record.getMessage()])

    def orders(self) -> list[tuple[str, str]]:
        """Those sent since the last call."""
        orders = []
        with suppress(OSError):
            lines = (self._folder / ORDERS).read_bytes().split(b"\n")[self._orders_read : -1]
            self._orders_read += len(lines)
            for line in lines:
                with suppress(ValueError, TypeError):
                    order, text = json.loads(line)
                    orders.append((str(order), str(text)))
        return orders

    def _keep_writing(self) -> None:
        while not self._closing.is_set():
            with suppress(UserError):  # a full disk is the recorder's to report
                write_whole(self._folder / STATUS, json.dumps({**self._status, "updated": time.time()}))
            self._closing.wait(HEARTBEAT)

    def __enter__(self) -> Self:
        logging.getLogger("bciloop").addHandler(self)
        self._writer.start()
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("bciloop").removeHandler(self)
        self._closing.set()
        self._writer.join()
        for name in (STATUS, ORDERS):
            with suppress(OSError):
                (self._folder / name).unlink()
