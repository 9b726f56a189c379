"""The evaluate command: decoders side by side, each on held-out trials of one person at a time."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..calibration.training import train
from .files import headline
from .options import Choice, Source, by_subject

log = logging.getLogger(__name__)


def evaluate(
    choice: Choice, paths: Sequence[Path], decoders: Sequence[str], source: Source, subject: str | None = None
) -> list[dict[str, Any]]:
    """A row for each person and decoder. With no `decoders`, the protocol's own."""
    protocols = [replace(choice, decoder=name).load() for name in decoders or [None]]
    rows = []
    for person, files in by_subject(paths, protocols[0], subject).items():
        recordings = source.read_for(protocols[0], files)
        for protocol in protocols:
            log.info("Evaluating %s%s.", protocol.decoder.name, f" on subject {person}" if person else "")
            rows.append({"subject": person, **headline(train(protocol, recordings))})
    return rows
