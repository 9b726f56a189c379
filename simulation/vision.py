"""The visual cortex's answer to flickering light."""

import math
from dataclasses import dataclass

import numpy as np

from ..protocols.flicker import Target
from .brain import Brain

LAG = 0.14  # seconds behind the screen
JITTER = 0.003  # seconds, the standard deviation of the lag from trial to trial
STEADY = 6.5  # microvolts at the source, for a slow sine at full contrast
HARMONICS = np.array([1.0, 0.55, 0.3, 0.15])
CORNER = 28.0  # Hz, above which the response falls as 1 / frequency
RISE = 0.15  # seconds for a steady response to build up, and to die away
HALF_CONTRAST = 0.3  # the response saturates: this contrast gives over half of it
# The waves that follow a flash: seconds after the lag, width in seconds, and microvolts.
FLASH = np.array([[-0.065, 0.009, -2.4], [-0.035, 0.011, 4.8], [0.0, 0.015, -2.9], [0.06, 0.028, 0.6]])
TAIL = 0.35  # seconds after the light stops, by which any response is over
SITES = ("Oz", "O1", "O2", "POz")


@dataclass
class _Light:
    target: Target
    onset: float  # of the flicker, from which its phase counts
    seen: float  # seconds after that, when the gaze arrived
    end: float
    lag: float
    gains: np.ndarray  # of the sources


class Vision:
    """A source for `Brain`. Each harmonic has its own spread over the back of the head."""

    def __init__(self, brain: Brain, rng: np.random.Generator) -> None:
        person = brain.head.trait("vision")
        patterns = np.stack([brain.head.pattern(site, 0.035) for site in SITES], axis=1)
        self._patterns = patterns @ person.dirichlet((12, 3, 3, 3), len(HARMONICS)).T
        self._phases = person.uniform(-np.pi, np.pi, (len(HARMONICS), 1)) * (HARMONICS < 1)[:, np.newaxis]
        self._lag = LAG + person.normal(0, 0.005)
        self._sfreq, self._rng = brain.sfreq, rng
        self._lights: list[_Light] = []

    def show(self, target: Target, onset: float, time: float, gain: float, contrast: float) -> None:
        """A target that has flickered since `onset` is seen from `time` until `stop`."""
        gain *= (1 + HALF_CONTRAST) * contrast / (contrast + HALF_CONTRAST)
        gains = gain * self._rng.lognormal(0, 0.15, (len(HARMONICS), 1))
        lag = self._rng.normal(self._lag, JITTER)
        self._lights.append(_Light(target, onset, time - onset, math.inf, lag, gains))

    def stop(self, time: float) -> None:
        for light in self._lights:
            light.end = min(light.end, max(time, light.onset + light.seen))

    def __call__(self, times: np.ndarray) -> np.ndarray:
        self._lights = [light for light in self._lights if times[0] < light.end + TAIL]
        sources = np.zeros((len(HARMONICS), len(times)))
        for light in self._lights:
            answer = _transient if light.target.code else self._steady
            sources += light.gains * answer(light, times - light.onset - light.lag)
        return self._patterns @ sources

    def _steady(self, light: _Light, since: np.ndarray) -> np.ndarray:
        orders = np.arange(1, len(HARMONICS) + 1)[:, np.newaxis]
        frequencies = orders * (light.target.frequency or 0)
        heights = STEADY * HARMONICS[:, np.newaxis] / np.hypot(1, frequencies / CORNER)
        heights *= frequencies < self._sfreq / 2  # the amplifier filters out the rest
        envelope = ((since - light.seen) / RISE).clip(0, 1)
        envelope -= ((since - light.end + light.onset) / RISE).clip(0, 1)
        angles = 2 * np.pi * frequencies * since + orders * light.target.phase + self._phases
        return heights * envelope * np.sin(angles)


def _transient(light: _Light, since: np.ndarray) -> np.ndarray:
    """Each source's share of the responses to the moments at which the code turns the target on."""
    code, rate = light.target.code, light.target.bit_rate or 1
    first = math.ceil(max(since[0] - TAIL, light.seen) * rate)
    last = math.ceil(min(since[-1] + LAG, light.end - light.onset) * rate)
    flashes = [
        bit / rate
        for bit in range(first, last)
        if code[bit % len(code)] == "1" and (bit == 0 or code[(bit - 1) % len(code)] == "0")
    ]
    peaks, widths, heights = FLASH.T
    distances = (np.subtract.outer(since, flashes)[..., np.newaxis] - peaks) / widths
    return (np.exp(-0.5 * distances**2) @ heights).sum(axis=1) / len(HARMONICS)
