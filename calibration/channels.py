"""Which channels of some recordings can be used."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..protocols.errors import UserError
from ..study.channels import find_channels
from ..study.recording import Recording

log = logging.getLogger(__name__)

GLANCE = 256  # samples, in which a working channel has nearly always moved


def in_common(recordings: Sequence[Recording], kind: str = "eeg") -> list[str]:
    """The channels of this kind that every recording has."""
    first, *others = [recording.names(kind) for recording in recordings] or [[]]
    return [name for name in first if all(name in other for other in others)]


def flat_channels(recording: Recording) -> list[str]:
    def moves(row: np.ndarray) -> bool:
        return np.fmax.reduce(row, initial=-np.inf) > np.fmin.reduce(row, initial=np.inf)

    rows = zip(recording.channels, recording.data, strict=True)
    return [channel.name for channel, row in rows if not (moves(row[:GLANCE]) or moves(row))]


def working(recordings: Sequence[Recording]) -> list[str]:
    """The channels of any kind that every recording has, with a signal."""
    alive = [{one.name for one in each.channels} - set(flat_channels(each)) for each in recordings]
    return [one.name for one in recordings[0].channels if all(one.name in names for names in alive)]


def on_channels(recording: Recording, names: Collection[str]) -> Recording:
    rows = [row for row, channel in enumerate(recording.channels) if channel.name in names]
    return replace(recording, data=recording.data[rows], channels=[recording.channels[row] for row in rows])


def choose_channels(wanted: Sequence[str], recordings: Sequence[Recording]) -> list[str]:
    """The `wanted` channels, or else the EEG channels that all recordings have, less the flat and the bad."""
    first = recordings[0]
    if wanted:
        rows = dict.fromkeys(find_channels(wanted, first.channels, first.name))
        names = [first.channels[row].name for row in rows]
    else:
        names = _without_bad(in_common(recordings), recordings)
    if not names:
        raise UserError(
            "The recordings have no EEG channel in common; train on recordings from one cap, "
            "or name the channels with --set decoder.channels=NAME,NAME."
        )
    dead = set()
    for each in recordings:  # which may spell a name its own way, and must not lack it
        own, still = find_channels(names, each.channels, each.name), flat_channels(each)
        dead |= {name for name, row in zip(names, own, strict=True) if each.channels[row].name in still}
    if dead.issuperset(names):
        raise UserError("Every channel is flat in a recording; check the amplifier and record again.")
    if flat := [name for name in names if name in dead]:
        log.warning("Training without %s: flat signal. Check the contact of the cap.", ", ".join(flat))
    return [name for name in names if name not in flat]


def _without_bad(names: list[str], recordings: Sequence[Recording]) -> list[str]:
    marked = {channel.name for recording in recordings for channel in recording.channels if channel.bad}
    if names and marked.issuperset(names):
        raise UserError("Every channel is marked as bad; name some with --set decoder.channels=NAME,NAME.")
    if bad := [name for name in names if name in marked]:
        log.warning("Training without %s: marked as bad.", ", ".join(bad))
    return [name for name in names if name not in marked]
