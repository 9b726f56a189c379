"""A warning beep, where there is a sound device."""

import logging
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import Any

import numpy as np

log = logging.getLogger(__name__)

PITCH, LENGTH, RAMP, VOLUME = 1000.0, 0.1, 0.01, 0.3  # Hz, seconds, seconds, share of full scale


def tone(rate: float) -> np.ndarray:
    """Faded in and out, so that it does not click."""
    times = np.arange(round(LENGTH * rate)) / rate
    envelope = (np.minimum(times, LENGTH - times) / RAMP).clip(0, 1)
    return (VOLUME * envelope * np.sin(2 * np.pi * PITCH * times)).astype(np.float32)


class Beeper:
    """Only its own thread touches the device, so a slow or failing one cannot hold up a frame."""

    def __init__(self) -> None:
        self._stream: Any = None
        self._thread = ThreadPoolExecutor(1)
        self._thread.submit(self._open).result()

    def beep(self) -> None:
        self._thread.submit(self._sound)

    def _open(self) -> None:
        try:
            self._stream = import_module("sounddevice").OutputStream(channels=1, latency="low")
        except Exception as error:  # a missing library, driver or device each raises its own kind
            self._go_without(error)

    def _sound(self) -> None:
        if self._stream is None:
            return
        try:
            self._stream.start()
            self._stream.write(tone(self._stream.samplerate))
            self._stream.stop()
        except Exception as error:
            self._go_without(error)

    def _go_without(self, error: Exception) -> None:
        self._stream = None
        log.warning("No sound can be played (%s), so the run goes on without its beeps.", error)
