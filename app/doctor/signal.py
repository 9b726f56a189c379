"""The streams in sight, and a few seconds of the amplifier: its unit, channels, rate and losses."""

import threading
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np
import pylsl

from ...acquisition.brainflow import NoBoard, bridge
from ...acquisition.headers import VIRTUAL_EEG
from ...acquisition.inlets import Inlet, find_amplifier, own
from ...acquisition.network import confine
from ...acquisition.outlets import EegOutlet
from ...acquisition.quality import complaints
from ...paradigms import load_protocol
from ...protocols.errors import UserError
from ...study.header import Header
from ...study.timeline import Timeline
from ..checks import channel_qualities, settle_header
from ..options import Source
from .finding import Finding

LISTEN = 4.0  # seconds
RATE_TOLERANCE = 0.01  # which a few seconds of ordinary timestamps can resolve
SILENCE = 1.5  # seconds without a sample, which would pause a run


def check_signal(
    *,
    stream: str | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    peers: Sequence[str] = (),
    simulate: bool = False,
    board: str | None = None,
    board_options: Mapping[str, str] | None = None,
) -> list[Finding]:
    confine(() if simulate else peers, strict=simulate)
    with ExitStack() as stack:
        findings = []
        try:
            query = stack.enter_context(_virtual_amplifier()) if simulate else None
            if board:
                stream = stack.enter_context(bridge(board, board_options or {}, peers))
            seen = pylsl.resolve_streams(1.0)
            findings.append(_in_sight(seen))
            try:
                query = query or find_amplifier(stream)
            except UserError as error:  # several amplifiers stop a run; having none is no fault
                status = "failed" if sum(_answers_to(info, stream) for info in seen) > 1 else "warning"
                return [*findings, Finding("amplifier", status, str(error))]
            findings += _examine(Inlet(query), Source(stream, channels, unit))
        except UserError as error:
            findings.append(
                Finding("amplifier", "warning" if isinstance(error, NoBoard) else "failed", str(error))
            )
        return findings


def _answers_to(info: pylsl.StreamInfo, stream: str | None) -> bool:
    if stream:
        return stream in (info.name(), info.source_id())
    return info.type().lower() == "eeg" and info.name() != VIRTUAL_EEG


def _in_sight(seen: Sequence[pylsl.StreamInfo]) -> Finding:
    streams = [
        {
            "name": info.name(),
            "type": info.type(),
            "n_channels": info.channel_count(),
            "sfreq": info.nominal_srate(),
            "host": info.hostname(),
            "source_id": info.source_id(),
        }
        for info in seen
    ]
    listed = ", ".join(sorted(f"{one['name']!r} ({one['type']}, on {one['host']})" for one in streams))
    return Finding("streams", "ok", f"In sight: {listed or 'none'}.", {"streams": streams})


def _examine(inlet: Inlet, source: Source) -> list[Finding]:
    header, _ = settle_header(inlet, source)
    unit = header.units[[channel.kind for channel in header.channels()].index("eeg")]
    details = {"n_channels": len(header.labels), "sfreq": header.sfreq, "simulated": header.simulated}
    about = (
        f"{header.name!r}: {len(header.labels)} channels of {'simulated ' * header.simulated}EEG, in {unit}."
    )
    found = Finding("amplifier", "ok", about, {"name": header.name, "unit": unit, **details})

    timeline, placed = Timeline(header.sfreq), []
    heard, silence = time.monotonic(), 0.0
    deadline = heard + LISTEN
    while time.monotonic() < deadline:
        samples, stamps = inlet.pull(0.05)
        silence = max(silence, time.monotonic() - heard)
        if len(stamps):
            heard = time.monotonic()
            placed.append(timeline.push(samples.T, stamps + inlet.offset))
    if not placed:
        raise UserError(
            f"The stream {header.name!r} stopped sending; check the amplifier's battery and link."
        )
    samples = np.hstack([*placed, timeline.flush()])
    return [found, *_channels(header, samples), _rate(timeline), _losses(timeline, silence)]


def _channels(header: Header, samples: np.ndarray) -> list[Finding]:
    qualities = channel_qualities(header, samples)
    rows = [
        {
            "name": name,
            "problem": one.problem,
            "remedy": one.remedy,
            "mains_uv": one.mains * 1e6,
            "noise_uv": one.noise * 1e6,
        }
        for name, one in qualities.items()
    ]
    good = sum(one.problem is None for one in qualities.values())
    summary = f"{good} of {len(rows)} EEG channels look good."
    return [
        Finding("channels", "ok" if good == len(rows) else "warning", summary, {"channels": rows}),
        *(Finding("channels", "warning", sentence) for sentence in complaints(qualities)),
    ]


def _rate(timeline: Timeline) -> Finding:
    details = {"stated_hz": timeline.sfreq, "true_hz": timeline.true_sfreq}
    figures = f"It states {timeline.sfreq:g} Hz and runs at {timeline.true_sfreq:.1f} Hz"
    if abs(timeline.true_sfreq / timeline.sfreq - 1) > RATE_TOLERANCE:
        remedy = "set the true rate in the amplifier's LSL program, since filters go by the stated one"
        return Finding("rate", "warning", f"{figures}; {remedy}.", details)
    return Finding("rate", "ok", f"{figures}.", details)


def _losses(timeline: Timeline, silence: float) -> Finding:
    lost = round(sum(gap.duration for gap in timeline.gaps) * timeline.sfreq)
    details = {"lost": lost, "expected": timeline.n_times, "longest_silence": silence}
    figures = f"{lost} of {timeline.n_times} samples were lost"
    if silence > SILENCE:
        figures += f", and nothing came for {silence:.1f} s"
    if lost or silence > SILENCE:
        remedy = "bring the receiver closer, charge the amplifier, or use a cable"
        return Finding("samples", "warning", f"{figures}; {remedy}.", details)
    return Finding("samples", "ok", f"{figures}.", details)


@contextmanager
def _virtual_amplifier() -> Iterator[str]:
    """The virtual participant at rest, over LSL. Gives the stream's query."""
    from ...simulation.participant import VirtualParticipant

    protocol, token, finished = load_protocol("speller", {}), uuid.uuid4().hex[:12], threading.Event()
    person = VirtualParticipant(protocol, person="doctor", seed=[0], start=pylsl.local_clock())
    person.read(pylsl.local_clock())
    settings = protocol.participant
    outlet = EegOutlet(VIRTUAL_EEG, token, settings.sfreq, settings.channels, simulated=True)

    def send() -> None:
        while not finished.wait(0.02):
            outlet.push(*person.read(pylsl.local_clock()))

    (thread := threading.Thread(target=send)).start()
    try:
        yield own(VIRTUAL_EEG, token)
    finally:
        finished.set()
        thread.join()
