"""The files that all runs share, and the study's facts in each run's sidecar."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..protocols.settings import MONTAGE
from ..protocols.text import read_text
from .annotation import HED_VERSION
from .bids_anonymous import Anonymizer
from .bids_readme import readme
from .bids_signal import ENDINGS
from .bids_stage import put, read_json, update_ignored
from .facts import Facts
from .folder import Run
from .tables import MISSING, read_table, to_tsv

DESCRIPTION = "dataset_description.json"
LEDGER = ".bciloop.json"
REQUIRED: dict[str, str] = dict.fromkeys(("EEGReference", "PowerLineFrequency", "SoftwareFilters"), MISSING)
VIRTUAL = {"Manufacturer": "bciloop", "ManufacturersModelName": "virtual participant"}
TEMPLATE = (
    f"Template positions, not measured ones: MNE-Python's {MONTAGE} montage, matched by channel name. "
    "X points to the right preauricular point, Y to the nasion and Z up."
)

Sidecars = dict[Path, dict[str, Any]]  # the `_eeg.json` of each exported run, by its place in the dataset


class Dataset:
    """Its ledger lists the keys that the study has ever supplied. Any other is the lab's edit, and stays."""

    def __init__(self, root: Path, facts: Facts, name: str, anonymizer: Anonymizer | None) -> None:
        self.root, self._facts, self._name, self._anonymizer = root, facts, name, anonymizer
        self._ledger = read_json(root / LEDGER) | {"shift": anonymizer and anonymizer.id}

    def describe(self, subjects: Iterable[str]) -> None:
        """Write the description, which claims the folder, and the participants."""
        from mne_bids.config import BIDS_VERSION

        earlier = read_json(self.root / DESCRIPTION)
        makers = [{"Name": name, "Version": version(name)} for name in ("bciloop", "mne-bids")]
        defaults = {
            "Name": self._name,
            "BIDSVersion": BIDS_VERSION,
            "DatasetType": "raw",
            "GeneratedBy": makers,
        }
        stated = {**self._facts.description(), "HEDVersion": HED_VERSION}
        put(self.root / DESCRIPTION, self._updated("description", earlier, stated, defaults))
        self._participants(subjects)

    def sidecar(self, earlier: Mapping[str, Any], run: Run | None) -> dict[str, Any]:
        """With today's facts. No amplifier made simulated data, whichever the lab owns."""
        stated = self._facts.sidecar(run)
        virtual = VIRTUAL | {"DeviceSerialNumber": MISSING} if earlier.get("Simulated") else {}
        return self._updated("sidecar", earlier, stated, REQUIRED) | virtual

    def answers_sidecar(self, earlier: Mapping[str, Any], run: Run) -> dict[str, Any]:
        stated = self._facts.sidecar(run).items()
        return self._updated(
            "sidecar", earlier, {k: v for k, v in stated if k.startswith(("Inst", "Cog"))}, {}
        )

    def index(self, sidecars: Sidecars) -> None:
        """Write what lists the runs: each session's scans and electrodes, and the README."""
        sessions: dict[Path, list[Path]] = defaultdict(list)
        for path in sorted(sidecars):
            sessions[path.parent.parent].append(path)
        for session, paths in sessions.items():
            prefix = "_".join(session.parts)
            self._scans(self.root / session / f"{prefix}_scans.tsv", {path: sidecars[path] for path in paths})
            tables = [self.root / sibling(path, "channels.tsv") for path in paths]
            _electrodes(self.root, session, list(filter(Path.is_file, tables)))
        path = min(self.root.glob("README*"), default=self.root / "README")
        name = str(read_json(self.root / DESCRIPTION).get("Name"))
        put(path, readme(name, dict(sorted(sidecars.items())), read_text(path) if path.is_file() else ""))

    def describe_derivatives(self, folder: Path) -> None:
        raw = read_json(self.root / DESCRIPTION)
        shared = {key: raw[key] for key in ("BIDSVersion", "License", "Authors") if key in raw}
        own = {"Name": f"{raw['Name']}: models and reports", "DatasetType": "derivative"}
        put(self.root / folder / DESCRIPTION, own | shared | {"GeneratedBy": raw["GeneratedBy"][:1]})

    def _updated(
        self, kind: str, earlier: Mapping[str, Any], stated: Mapping[str, Any], defaults: Mapping[str, Any]
    ) -> dict[str, Any]:
        supplied = self._ledger[kind] = sorted({*self._ledger.get(kind, ()), *stated})
        put(self.root / LEDGER, self._ledger)
        content = {
            **defaults,
            **{key: value for key, value in earlier.items() if key not in supplied},
            **stated,
        }
        return {key: content[key] for key in (*earlier, *content) if key in content}

    def _participants(self, subjects: Iterable[str]) -> None:
        path, key = self.root / "participants.tsv", "participant_id"
        earlier = {row[key]: row for row in read_table(path, key).values()} if path.is_file() else {}
        people = [self._facts.participant(subject) for subject in sorted(set(subjects))]
        if self._anonymizer:
            people = [self._anonymizer.content(row) | {key: row[key]} for row in people]
        known = {name for row in people for name, value in row.items() if value is not None}
        rows = [
            self._updated(
                "participants",
                earlier.get(row[key], {}),
                {name: value for name, value in row.items() if name in known},
                row,
            )
            for row in people
        ]
        columns = list(dict.fromkeys(name for row in (*people, *rows) for name in row))
        described = read_json(path.with_suffix(".json")) | self._facts.participants_json()
        put(path.with_suffix(".json"), {name: entry for name, entry in described.items() if name in columns})
        put(path, to_tsv(rows, columns))

    def _scans(self, path: Path, sidecars: Sidecars) -> None:
        listed = read_table(path, "filename").values() if path.is_file() else ()
        rows = {row["filename"]: row for row in listed if (path.parent / row["filename"]).exists()}
        for place, sidecar in sidecars.items():
            name = f"eeg/{sibling(place, ENDINGS[format_of(self.root / place) or 'brainvision'][0]).name}"
            started = sidecar.get("RecordingStarted")
            when = started and f"{datetime.fromisoformat(started):%Y-%m-%dT%H:%M:%S.%fZ}"
            rows[name] = rows.get(name, {}) | {"filename": name, "acq_time": when}
        columns = list(dict.fromkeys(column for row in rows.values() for column in row))
        put(path, to_tsv((row for _, row in sorted(rows.items())), columns))


def sibling(sidecar: Path, ending: str) -> Path:
    return sidecar.with_name(sidecar.name.removesuffix("eeg.json") + ending)


def format_of(sidecar: Path) -> str | None:
    """The format in which a run was exported."""
    return next(
        (form for form, ends in ENDINGS.items() if any(sibling(sidecar, e).exists() for e in ends)), None
    )


@cache
def _template() -> dict[str, Any]:
    from mne.channels import make_standard_montage, transform_to_head

    return transform_to_head(make_standard_montage(MONTAGE)).get_positions()


def _electrodes(root: Path, session: Path, channel_tables: Sequence[Path]) -> None:
    """Positions that the lab has put there are left alone."""
    folder, stem, template = root / session / "eeg", "_".join([*session.parts, "space-CapTrak"]), _template()
    described = read_json(folder / f"{stem}_coordsystem.json").get("EEGCoordinateSystemDescription")
    if any(folder.glob("*_electrodes.tsv")) and described != TEMPLATE:
        return
    channels = (row for table in channel_tables for row in read_table(table, "name").values())
    names = list(dict.fromkeys(row["name"] for row in channels if row.get("type") == "EEG"))
    if not template["ch_pos"].keys() & names:
        return
    if not (folder / f"{stem}_electrodes.tsv").exists():  # neither file is valid without the other
        update_ignored(root, f"{stem}_*")
    landmarks = {"NAS": "nasion", "LPA": "lpa", "RPA": "rpa"}
    system = {"CoordinateSystem": "CapTrak", "CoordinateUnits": "m", "CoordinateSystemDescription": TEMPLATE}
    points = {name: (template[key].round(5) + 0.0).tolist() for name, key in landmarks.items()}
    put(
        folder / f"{stem}_coordsystem.json",
        {
            f"{of}{key}": value
            for of in ("EEG", "Fiducials", "AnatomicalLandmark")
            for key, value in system.items()
        }
        | {"FiducialsCoordinates": points, "AnatomicalLandmarkCoordinates": points},
    )
    rows = [
        {"name": name}
        | {
            axis: round(float(at), 5)
            for axis, at in zip("xyz", template["ch_pos"].get(name, ()), strict=False)
        }
        for name in names
    ]
    put(folder / f"{stem}_electrodes.tsv", to_tsv(rows, ["name", "x", "y", "z"]))
    update_ignored(root)
