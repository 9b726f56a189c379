"""The options that several commands share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..decode.table import check_decoder
from ..paradigms import load_protocol
from ..protocols.settings import Protocol
from ..study.reading import read_recording
from ..study.recording import Recording


@dataclass(frozen=True)
class Source:
    """Which EEG to take from the network or a file, and what its header leaves out or gets wrong."""

    stream: str | None = None
    channels: Sequence[str] | None = None
    unit: str | None = None
    peers: Sequence[str] = ()

    def read(self, path: Path) -> Recording:
        return read_recording(path, unit=self.unit, channels=self.channels, stream=self.stream)


@dataclass(frozen=True)
class Choice:
    """A protocol as the user named it."""

    source: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    decoder: str | None = None

    def load(self, *, short: bool = False) -> Protocol:
        named = {"decoder.name": self.decoder} if self.decoder else {}
        protocol = load_protocol(self.source, {**self.settings, **named}, short=short)
        check_decoder(protocol.decoder.family, protocol.decoder.name)
        return protocol


@dataclass(frozen=True)
class Sitting:
    """Who sits down, and how the run is to go."""

    study: Path
    subject: str
    session: str | None = None
    seed: int | None = None
    simulate: bool = False
    fast: bool = False
    headless: bool = False
    source: Source = Source()
