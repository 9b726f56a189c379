"""Channels and bipolar pairs, as weights on the channels that were recorded."""

from collections.abc import Sequence

import numpy as np

from ..protocols.errors import UserError
from .channels import Channel, standard_name


def montage_weights(
    names: Sequence[str], channels: Sequence[Channel], source: str, setting: str
) -> dict[str, np.ndarray]:
    """A row of weights for each channel or pair that `setting` names, under its standard spelling.

    A name that is a recorded channel means that channel, even if it holds a hyphen.
    """
    weights = {}
    for name in names:
        whole = _row(name, channels)
        cuts = [at for at, letter in enumerate(name) if letter == "-"]
        sides = {(_row(name[:at], channels), _row(name[at + 1 :], channels)) for at in cuts}
        pairs = [[first, second] for first, second in sides if first is not None and second is not None]
        readings = pairs if whole is None else [[whole]]
        if not readings:
            raise UserError(
                f"{setting} names {name}, which is no channel or pair of channels in {source}; "
                f'record with it, change {setting}, or do without by --set "{setting}=[]".'
            )
        if len(readings) > 1:
            raise UserError(f"{name} could be either of two pairs in {source}; rename them with --channels.")
        if len(set(rows := readings[0])) < len(rows):
            raise UserError(f"{name} is a channel minus itself; change {setting}.")
        weights[label := "-".join(channels[row].name for row in rows)] = np.zeros(len(channels))
        weights[label][rows] = (1, -1)[: len(rows)]
    return weights


def _row(name: str, channels: Sequence[Channel]) -> int | None:
    """Stricter than `find_channels`, which would take C3-A1 for C3."""
    rows = {one.original.lower(): row for row, one in enumerate(channels) if one.original}
    rows |= {one.name.lower(): row for row, one in enumerate(channels)}
    if (key := name.strip().lower()) in rows:
        return rows[key]
    standard = standard_name(name)
    return rows.get(standard.lower()) if standard.count("-") == name.count("-") else None
