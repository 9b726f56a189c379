"""What is checked before a run, so that bad input stops it before anything is recorded."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..acquisition.headers import VIRTUAL_EEG, eeg_header
from ..acquisition.inlets import Inlet, find_amplifier
from ..acquisition.network import confine
from ..acquisition.quality import ChannelQuality, assess, complaints
from ..calibration.artefacts import monitors
from ..calibration.derivation import eye_references, montage_of
from ..decode.model import Model
from ..protocols.errors import UserError
from ..protocols.settings import Protocol
from ..simulation.head import Head
from ..simulation.participant import virtual_channels
from ..study.channels import find_channels
from ..study.header import VOLTS, Header, is_plausible, typical_swing
from .doctor.disk import check_disk
from .options import Source

log = logging.getLogger(__name__)


def require_disk(study: Path, header: Header) -> None:
    finding = check_disk(study, len(header.labels), header.sfreq)
    if finding.status == "failed":
        raise UserError(finding.message)
    if finding.status == "warning":
        log.warning("%s", finding.message)


def require_channels(protocol: Protocol, model: Model | None, header: Header) -> None:
    """The stream has what is to be watched, and what the model needs, or the one to be trained will."""
    channels, source = header.channels(), f"the stream {header.name!r}"
    monitors(protocol.artefacts, channels, header.sfreq, source)
    if model:
        find_channels(model.inputs, channels, source)
        return
    if not montage_of(protocol.decoder, channels, source).weights:
        find_channels(protocol.decoder.channels, channels, source)
    eye_references(protocol, channels, source)


def eeg_columns(header: Header) -> list[tuple[str, int, float]]:
    """Each EEG channel's name, its place in a sample, and its factor to volts."""
    scales = header.scales(np.empty((len(header.labels), 0)))
    return [
        (one.name, at, float(scales[at])) for at, one in enumerate(header.channels()) if one.kind == "eeg"
    ]


def channel_qualities(header: Header, samples: np.ndarray) -> dict[str, ChannelQuality]:
    """Of each EEG channel among (n_channels, n_times) samples as sent."""
    names, columns, scales = zip(*eeg_columns(header), strict=True)
    volts = samples[list(columns)] * np.array(scales)[:, np.newaxis]
    return dict(zip(names, assess(volts, header.sfreq), strict=True))


def virtual_header(protocol: Protocol) -> Header:
    settings = protocol.participant
    Head(settings.electrodes, "")  # refuses unknown electrodes
    return Header.parse(eeg_header(VIRTUAL_EEG, settings.sfreq, virtual_channels(protocol), simulated=True))


def probe_amplifier(source: Source) -> tuple[str, Header]:
    """The amplifier's LSL query, and its header with every label and unit settled."""
    confine(source.peers)
    query = find_amplifier(source.stream)
    header, samples = settle_header(Inlet(query), source)
    for complaint in complaints(channel_qualities(header, samples)):
        log.warning("%s", complaint)
    return query, header


def settle_header(inlet: Inlet, source: Source) -> tuple[Header, np.ndarray]:
    """The header with every label and unit settled, and the second of samples that it was checked on."""
    header = Header.parse(inlet.xml)
    if source.channels:
        if len(source.channels) != len(header.labels):
            raise UserError(
                f"The stream {header.name!r} has {len(header.labels)} channels, but --channels names "
                f"{len(source.channels)}; name each one, in order."
            )
        header = replace(header, labels=tuple(source.channels))
    kinds = [channel.kind for channel in header.channels()]
    if "eeg" not in kinds:
        raise UserError(f"The stream {header.name!r} has no EEG channel; choose another with --stream.")

    samples = inlet.listen(1.0).T
    scales = header.scales(samples, source.unit)
    swing = typical_swing((samples * scales[:, None])[[kind == "eeg" for kind in kinds]])
    if not is_plausible(swing):
        raise UserError(
            f"The stream {header.name!r} swings by {swing * 1e6:.2g} µV, which is not like EEG; "
            f"check the cap, or give its true unit with --unit ({', '.join(VOLTS)})."
        )
    if swing == 0:
        log.warning("The stream %r is flat; check the cap and the amplifier.", header.name)
    names = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts", 1e-9: "nanovolts"}
    units = [
        "" if kind in ("stim", "misc") else names[scale] for kind, scale in zip(kinds, scales, strict=True)
    ]
    log.info(
        "Found %r: %d channels at %g Hz, in %s.",
        header.name,
        len(kinds),
        header.sfreq,
        units[kinds.index("eeg")],
    )
    return replace(header, units=tuple(units)), samples
