"""The LSL headers of the streams that bciloop publishes or records."""

from collections.abc import Sequence
from xml.etree import ElementTree

from ..protocols.xdf_format import eeg_info, marker_info

MARKERS, DECISIONS, INTENTS = "bciloop-markers", "bciloop-decisions", "bciloop-intents"
ANNOTATIONS = "bciloop-annotations"  # notes and bad spans, which the recorder itself adds to the file
VIRTUAL_EEG = "bciloop-virtual-participant"


def marker_header(name: str) -> str:
    """The header of an event stream in a file."""
    return marker_info(name)


def eeg_header(name: str, sfreq: float, labels: Sequence[str], *, simulated: bool = False) -> str:
    """The header, in a file, of EEG in microvolts."""
    channels = [{"label": label, "unit": "microvolts"} for label in labels]
    return eeg_info(name, sfreq, "float32", channels, simulated=simulated)


def restate(header_xml: str, labels: Sequence[str], units: Sequence[str]) -> str:
    """A header with these channel labels and units. What it said before stays, under `stated_…`."""
    info = ElementTree.fromstring(header_xml)
    listed = _child(_child(info, "desc"), "channels")
    while len(listed.findall("channel")) < len(labels):
        ElementTree.SubElement(listed, "channel")
    for channel, label, unit in zip(listed.findall("channel"), labels, units, strict=False):
        for tag, text in (("label", label), ("unit", unit)):
            element = _child(channel, tag)
            if text and element.text and element.text != text:
                _child(channel, f"stated_{tag}").text = element.text
            element.text = text or element.text
    return ElementTree.tostring(info, "unicode")


def _child(parent: ElementTree.Element, tag: str) -> ElementTree.Element:
    found = parent.find(tag)
    return ElementTree.SubElement(parent, tag) if found is None else found
