"""The console's end of its listener.

LSL is heard in another process: its calls block, and a process cannot change its peers once it has begun.
"""

import pickle
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...acquisition.quality import ChannelQuality
from ..processes import spawn


@dataclass(frozen=True)
class Wish:
    """What to listen to: a run's `query`, or before a run a `stream` or a `board`."""

    peers: tuple[str, ...] = ()
    query: str = ""
    virtual: bool = False  # such a run ignores the lab's own LSL settings
    stream: str = ""
    board: str = ""
    board_options: tuple[tuple[str, str], ...] = ()
    channels: tuple[str, ...] = ()
    unit: str = ""
    units: tuple[str, ...] = ()  # of each channel, as a run settled them
    token: str = ""  # of a run that makes decisions


@dataclass(frozen=True)
class Picture:
    """The EEG channels as they are now."""

    title: str
    names: list[str]
    places: list[tuple[float, float] | None]  # seen from above; the ring through Fpz and T7 has radius 1
    times: np.ndarray  # seconds before now
    traces: np.ndarray  # (n_channels, n_times) µV
    frequencies: np.ndarray
    spectra: np.ndarray  # (n_channels, n_frequencies) dB re 1 µV²/Hz
    quality: list[ChannelQuality]


class Feed:
    def __init__(self, wish: Wish) -> None:
        self.wish = wish
        self._news: deque[tuple[str, Any]] = deque(maxlen=200)
        self._process = spawn(f"{__package__}.listener", apart=True)
        assert self._process.stdin
        self._orders = self._process.stdin
        pickle.dump(wish, self._orders)
        self._orders.flush()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as messages, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._news.append(pickle.load(messages))
        self._process.wait()
        self._news.append(("problem", "The live view stopped, but no run is affected; reopen the console."))

    def news(self) -> list[tuple[str, Any]]:
        """Since the last call: ("streams", …), ("picture", Picture), ("problem", text), ("decision", …)."""
        return [self._news.popleft() for _ in range(len(self._news))]

    def close(self) -> None:
        with suppress(OSError):
            self._orders.close()
