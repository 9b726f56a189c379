"""From an amplifier's samples to what the operator sees of them."""

import numpy as np
from mne.channels import make_standard_montage
from scipy import signal

from ...acquisition.quality import ChannelQuality, assess
from ...protocols.errors import UserError
from ...protocols.settings import MONTAGE
from ...study.header import Header, is_plausible, typical_swing
from .feed import Picture

SHOWN = 6.0  # seconds of trace
JUDGED = 2.0  # seconds behind the spectra and the quality
BAND = (1.0, 40.0)  # Hz, of the traces alone
HIGHEST = 70.0  # Hz in a spectrum, which takes in either mains


class Scope:
    def __init__(self, header: Header, first: np.ndarray, unit: str | None = None) -> None:
        """`first` and what is pushed are (n_channels, n_times) samples as sent."""
        channels = header.channels()
        self._rows = [row for row, channel in enumerate(channels) if channel.kind == "eeg"]
        if not self._rows:
            raise UserError(f"The stream {header.name!r} has no EEG channel; choose another amplifier.")
        self._names = [channels[row].name for row in self._rows]
        self._places = places_of(self._names)
        self._scales = header.scales(first, unit)[self._rows, np.newaxis]
        self._title = f"{len(self._rows)} channels at {header.sfreq:g} Hz"
        self._title += ", simulated" if header.simulated else ""
        self._sfreq = sfreq = header.sfreq
        if sfreq < 10:
            raise UserError(f"The stream {header.name!r} is too slow for EEG; choose another amplifier.")
        self._step = max(1, int(sfreq // 125))
        band = BAND[0], min(BAND[1], 0.4 * sfreq)
        self._filter = np.asarray(signal.butter(2, band, "bandpass", fs=sfreq, output="sos"))
        self._level = np.nan_to_num(first[self._rows, :1] * self._scales)  # or an offset would ring
        self._state = np.zeros((len(self._filter), len(self._rows), 2))
        self._volts = self._traces = self._spectra = np.empty((len(self._rows), 0))
        self._frequencies = np.empty(0)
        self._quality: list[ChannelQuality] = []
        self._plausible = True
        self._count = self._judged_at = 0
        self.push(first)

    def push(self, samples: np.ndarray) -> None:
        volts = samples[self._rows] * self._scales
        finite = np.where(np.isfinite(volts), volts - self._level, 0.0)
        filtered, self._state = signal.sosfilt(self._filter, finite, zi=self._state)
        thinned = filtered[:, -self._count % self._step :: self._step] * 1e6
        self._count += volts.shape[1]
        self._traces = np.hstack([self._traces, thinned])[:, -round(SHOWN * self._sfreq / self._step) :]
        self._volts = np.hstack([self._volts, volts])[:, -round(JUDGED * self._sfreq) :]

    def picture(self) -> Picture | None:
        """None until there is a second of signal."""
        if self._count < self._sfreq:
            return None
        if self._count - self._judged_at >= self._sfreq / 2:
            self._judge()
        return Picture(
            self._title + ("" if self._plausible else ". Not the size of EEG: check the cap and the unit"),
            self._names,
            self._places,
            np.arange(1 - self._traces.shape[1], 1) * self._step / self._sfreq,
            self._traces.astype(np.float32),
            self._frequencies,
            self._spectra,
            self._quality,
        )

    def _judge(self) -> None:
        self._judged_at = self._count
        self._quality = assess(self._volts, self._sfreq)
        self._plausible = is_plausible(typical_swing(self._volts))
        microvolts = np.where(np.isfinite(self._volts), self._volts - self._level, 0.0) * 1e6
        frequencies, power = signal.welch(microvolts, self._sfreq, nperseg=int(self._sfreq))
        shown = (frequencies > 0) & (frequencies <= HIGHEST)
        self._frequencies, self._spectra = frequencies[shown], 10 * np.log10(power[:, shown] + 1e-4)


def places_of(names: list[str]) -> list[tuple[float, float] | None]:
    """Seen from above, nose up, at a distance from the middle that grows with the angle from the vertex."""
    known = make_standard_montage(MONTAGE).get_positions()["ch_pos"]
    right, front = known["T8"] - known["T7"], known["Fpz"] - known["Oz"]
    middle = np.mean([known[name] for name in ("T7", "T8", "Fpz", "Oz")], axis=0)
    axes = np.linalg.inv(np.column_stack([right / 2, front / 2, known["Cz"] - middle]))

    def place(name: str) -> tuple[float, float]:
        x, y, z = axes @ (known[name] - middle)
        radius, bearing = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
        return float(radius * np.cos(bearing)), float(radius * np.sin(bearing))

    return [place(name) if name in known else None for name in names]
