"""What is checked before a run, so that bad input stops it before anything is recorded."""

import logging
import subprocess
import sys
from dataclasses import replace

from ..acquisition.headers import VIRTUAL_EEG, eeg_header
from ..acquisition.inlets import Inlet, find_amplifier
from ..acquisition.network import confine
from ..protocols.errors import UserError
from ..protocols.settings import Protocol
from ..simulation.head import Head
from ..study.header import VOLTS, Header, is_plausible, typical_swing
from .options import Source

log = logging.getLogger(__name__)


def has_display() -> bool:
    """Whether an OpenGL window opens. Tried in another process, since a bad driver can crash."""
    probe = [sys.executable, "-c", "import pyglet.window as w; w.Window(8, 8, visible=False)"]
    return subprocess.run(probe, capture_output=True, check=False).returncode == 0


def virtual_header(protocol: Protocol) -> Header:
    settings = protocol.participant
    Head(settings.channels, "")  # refuses unknown electrodes
    return Header.parse(eeg_header(VIRTUAL_EEG, settings.sfreq, settings.channels, simulated=True))


def probe_amplifier(source: Source) -> tuple[str, Header]:
    """The amplifier's LSL query, and its header with every label and unit settled."""
    confine(source.peers)
    query = find_amplifier(source.stream)
    inlet = Inlet(query)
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
    return query, replace(header, units=tuple(units))
