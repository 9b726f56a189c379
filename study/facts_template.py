"""The facts that `study.toml` asks for, and the blank file that a new study gets."""

from dataclasses import dataclass
from itertools import groupby
from typing import Literal


@dataclass(frozen=True)
class Fact:
    bids: str  # its key in the export
    comment: str = ""
    kind: Literal["text", "list", "links", "url", "hertz", "filters"] = "text"
    wanted: bool = True  # listed as missing while it is blank


FACTS = {
    "dataset.name": Fact("Name", "The study's title; blank for the folder's name.", wanted=False),
    "dataset.authors": Fact("Authors", 'Each in quotes: ["Family, Given", "Family, Given"].', "list"),
    "dataset.licence": Fact("License", 'Such as "CC0" or "CC-BY-4.0".'),
    "dataset.ethics": Fact("EthicsApprovals", "Each committee, with its approval's number.", "list"),
    "dataset.funding": Fact("Funding", "Each funder, with its grant's number.", "list", wanted=False),
    "dataset.acknowledgements": Fact("Acknowledgements", "Who else helped.", wanted=False),
    "dataset.how_to_acknowledge": Fact("HowToAcknowledge", "What reusers should cite.", wanted=False),
    "dataset.references": Fact("ReferencesAndLinks", "Papers and links.", "list", wanted=False),
    "dataset.doi": Fact("DatasetDOI", 'The dataset\'s own, as "doi:10.…".', wanted=False),
    "dataset.sources": Fact("SourceDatasets", "Links to data that you imported.", "links", wanted=False),
    "institution.name": Fact("InstitutionName"),
    "institution.department": Fact("InstitutionalDepartmentName"),
    "institution.address": Fact("InstitutionAddress"),
    "amplifier.manufacturer": Fact("Manufacturer"),
    "amplifier.model": Fact("ManufacturersModelName"),
    "amplifier.serial_number": Fact("DeviceSerialNumber"),
    "amplifier.filters": Fact("HardwareFilters", 'Such as "0.1 Hz high-pass", or "none".', "filters"),
    "cap.manufacturer": Fact("CapManufacturer"),
    "cap.model": Fact("CapManufacturersModelName"),
    "cap.placement": Fact("EEGPlacementScheme", 'Such as "10-20" or "10-10".'),
    "recording.reference": Fact("EEGReference", 'Such as "FCz" or "left mastoid".'),
    "recording.ground": Fact("EEGGround", 'Such as "AFz".'),
    "recording.mains": Fact("PowerLineFrequency", "Hz: 50 or 60.", "hertz"),
    "recording.artefacts": Fact("SubjectArtefactDescription", 'Lasting ones, such as implants, or "n/a".'),
}
TASK_FACTS = {"cognitive_atlas": Fact("CogAtlasID", kind="url"), "cogpo": Fact("CogPOID", kind="url")}

OPENING = """\
# What only you know about this study. `bciloop export` copies it into the dataset and lists what is blank.
#
# Each participant has a row in participants.tsv, beside this file: participant_id (sub-01 or 01),
# age (years), sex (F, M or O), handedness (R, L or A), group, head_circumference (cm), and your own columns.
"""
CLOSING = """
[columns]
# What each of your own columns in participants.tsv means:
# gaming = "Hours of video games a week."

# A protocol's entries in the Cognitive Atlas and the Cognitive Paradigm Ontology, if it has any:
# [tasks.speller]
# cognitive_atlas = "https://…"
# cogpo = "https://…"
"""


def template() -> str:
    lines = []
    for section, names in groupby(FACTS, key=lambda name: name.split(".")[0]):
        lines.append(f"\n[{section}]\n")
        for name in names:
            fact = FACTS[name]
            blank = "[]" if fact.kind in ("list", "links") else '""'
            lines.append(f"{name.split('.')[1]} = {blank}{f'  # {fact.comment}' if fact.comment else ''}\n")
    return "".join([OPENING, *lines, CLOSING])
