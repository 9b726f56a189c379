"""Connecting a protocol's movement switch to the window, the marker stream or the amplifier."""

from collections.abc import Callable, Sequence

import numpy as np
from pylsl import local_clock

from ..acquisition.headers import restate
from ..acquisition.inlets import Inlet, own
from ..acquisition.switch import PRESSES, Clock, KeyOnsets, MarkerOnsets, Pull, find_switch, pull_from
from ..paradigms.loop import Movements
from ..protocols.errors import UserError
from ..protocols.events import IDLE, Event
from ..protocols.switch import Switch, switch_of
from ..study.channels import standard_name
from ..study.header import VOLTS, Header, unit_named
from .job import Job

Warn = Callable[[str], object]

PATIENCE = 3  # trials in a row with no movement marked, after which the operator is told


class Silence:
    """Sees a run's events, and warns of a switch that is connected but marks nothing."""

    def __init__(self, settings: Switch, warn: Warn) -> None:
        self._source, self._warn, self._trials = settings.source, warn, 0

    def see(self, event: Event) -> None:
        if event.trial_type == "response":
            self._trials = 0
        elif event.trial_type == "trial" and event.label != IDLE and self._source != "none":
            if self._trials == PATIENCE:
                setting = {"key": "key", "marker": "value", "emg": "threshold"}[self._source]
                self._warn(
                    f"No movement was marked in {PATIENCE} trials; check the switch and switch.{setting}."
                )
            self._trials += 1


def settings_of(job: Job) -> Switch:
    return Switch(source="none") if job.measuring else switch_of(job.settings())


def live_switch(job: Job, warn: Warn) -> Movements | None:
    """Raises UserError if the switch is not there, which is before anything is recorded."""
    if (settings := settings_of(job)).source == "none":
        return None
    if settings.source == "emg":
        inlet = Inlet(job.eeg)
        inlet.listen(0.1 if job.virtual else 0.5)
        header = Header.parse(restate(inlet.xml, job.labels, job.units))
        return muscle_switch(settings, header, pull_from(inlet), warn)
    if job.virtual:
        presses = Inlet(own(PRESSES, job.token))
        return virtual_switch(settings, local_clock, pull_from(presses))
    if settings.source == "marker":
        return MarkerOnsets(settings, local_clock, pull_from(Inlet(find_switch(settings.stream))))
    if job.headless and job.mode == "calibrate":
        raise UserError(
            "With no window, no key can mark the movements; leave out --headless, or set switch.source to "
            "marker or emg."
        )
    if job.headless:
        warn("With no window, no key can mark the movements, so detections cannot be matched to them.")
    return KeyOnsets(settings, local_clock)


def virtual_switch(settings: Switch, clock: Clock, presses: Pull) -> Movements:
    """The virtual participant's key presses come in among the window's."""
    if settings.source == "marker":
        return MarkerOnsets(settings, clock, presses)
    onsets = KeyOnsets(settings, clock)

    def poll(keys: Sequence[str]) -> list[float]:
        return onsets([*keys, *(sample[0].decode() for sample in presses()[0])])

    return poll


def muscle_switch(settings: Switch, header: Header, eeg: Pull, warn: Warn) -> Movements:
    from ..acquisition.emg import EmgOnsets

    channels, wanted = header.channels(), standard_name(settings.channel).lower()
    row = next((row for row, channel in enumerate(channels) if channel.name.lower() == wanted), None)
    if row is None:
        others = ", ".join(channel.name for channel in channels if channel.kind != "eeg") or "none"
        raise UserError(
            f"The stream {header.name!r} has no channel {settings.channel} for the movement switch; set "
            f"switch.channel to the one over the muscle (beside the EEG it has: {others})."
        )
    if channels[row].kind == "eeg":
        raise UserError(
            f"{settings.channel} counts as EEG, so it could be decoded from; give it a name with EMG in it, "
            "in --channels and in switch.channel."
        )
    # An auxiliary channel that states no unit is taken to have the EEG's.
    like = row if unit_named(header.units[row]) else [channel.kind for channel in channels].index("eeg")
    scale = VOLTS[unit_named(header.units[like]) or "uV"]

    def pull() -> tuple[np.ndarray, np.ndarray]:
        samples, stamps = eeg()
        return samples.reshape(len(stamps), len(channels))[:, [row]] * scale, stamps

    return EmgOnsets(settings, header.sfreq, pull, warn)
