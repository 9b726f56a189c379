"""The lab's `participants.tsv`: read as a spreadsheet saved it, and given back as BIDS wants it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..protocols.errors import UserError
from ..protocols.text import read_text
from .tables import MISSING, plain, read_table

FILE, ID, HEAD = "participants.tsv", "participant_id", "head_circumference"
OLDEST = 89  # BIDS caps ages here, since a greater one can identify a person
WANTED = ("age", "sex", "handedness")
STANDARD: dict[str, dict[str, Any]] = {
    ID: {"Description": "The participant's label."},
    "age": {"Description": f"Age. {OLDEST} stands for {OLDEST} or more.", "Units": "year"},
    "sex": {"Description": "Sex.", "Levels": {"F": "female", "M": "male", "O": "other"}},
    "handedness": {"Description": "Handedness.", "Levels": {"R": "right", "L": "left", "A": "ambidextrous"}},
    "group": {"Description": "The participant's group in the study."},
    HEAD: {"Description": "The circumference of the head.", "Units": "cm"},
}
TEMPLATE = "\t".join(STANDARD) + "\n"
RANGES = {"age": (0, 120, "years"), HEAD: (20, 80, "centimetres")}
UNKNOWN = {"", MISSING, "na", "nan", "null", "#n/a", "-", "?", "unknown"}  # in a number's or a level's place
IDENTIFYING = re.compile(
    r"(^|_)((first|last|sur|fore|full)?name|initials|e_?mail|(tele)?phone|address|birth(day|date)?|dob|private)(_|$)"
)


@dataclass(frozen=True)
class Participants:
    rows: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by subject; only the known cells
    private: list[str] = field(default_factory=list)  # the cells of the columns that are never exported

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([ID, *WANTED, *(name for row in self.rows.values() for name in row)]))

    @property
    def own_columns(self) -> list[str]:
        return [name for name in self.columns if name not in STANDARD]

    def row(self, subject: str) -> dict[str, Any]:
        return dict.fromkeys(self.columns) | dict(self.rows.get(subject, {})) | {ID: f"sub-{subject}"}

    def describe(self, meanings: Mapping[str, str]) -> dict[str, Any]:
        described = {}
        for name in self.columns:
            described[name] = dict(STANDARD.get(name, {"Description": "A column that the lab added."}))
            if meaning := meanings.get(plain(name)):
                described[name]["Description"] = meaning
        return described

    def missing(self, subjects: Iterable[str]) -> list[str]:
        lacking: dict[str, list[str]] = {}
        for subject in sorted(set(subjects)):
            if subject not in self.rows:
                lacking.setdefault(f"a row{self._near(subject)}", []).append(f"sub-{subject}")
            elif blank := [name for name in WANTED if name not in self.rows[subject]]:
                lacking.setdefault(", ".join(blank), []).append(f"sub-{subject}")
        return [f"{FILE}: {what} for {', '.join(who)}" for what, who in lacking.items()]

    def _near(self, subject: str) -> str:
        """A spreadsheet turns 007 into 7, but that may be someone else."""
        alike = (other for other in self.rows if other.lower().lstrip("0") == subject.lower().lstrip("0"))
        return next((f" (if {other} is the same person, write sub-{subject})" for other in alike), "")


def read_participants(root: Path) -> Participants:
    path = root / FILE
    if not path.exists() or not read_text(path).strip():
        return Participants()
    rows: dict[str, dict[str, Any]] = {}
    private = []
    for line, cells in read_table(path, ID, [*STANDARD, "hand"]).items():
        where = f"Line {line} of {path}"
        subject = re.sub(r"(?i)^sub-", "", given := cells.pop(ID, ""))
        if not re.fullmatch(r"[A-Za-z0-9]+", subject):
            raise UserError(f"{where} has the {ID} {given!r}; give letters and digits, as in sub-01.")
        if subject in rows:
            raise UserError(f"{where} lists sub-{subject} again; give each participant one row.")
        if "hand" in cells and not cells.get("handedness"):
            cells["handedness"] = cells.pop("hand")
        rows[subject] = {}
        for name, cell in cells.items():
            if cell.lower() in (UNKNOWN if name in (*WANTED, HEAD) else ("", MISSING)):
                continue
            if IDENTIFYING.search(plain(name)):
                private.append(cell)
            else:
                rows[subject][name] = _value(name, cell, where)
    return Participants(rows, list(dict.fromkeys(private)))


def _value(name: str, cell: str, where: str) -> Any:
    if levels := STANDARD.get(name, {}).get("Levels"):
        word = re.sub(r"[\s-]*handed$", "", cell.lower())
        for level, meaning in levels.items():
            if word in (level.lower(), meaning):
                return level
        allowed = ", ".join(f"{level} ({meaning})" for level, meaning in levels.items())
        raise UserError(f"{where} has the {name} {cell!r}; write {allowed} or {MISSING}.")
    if name not in RANGES:
        return cell
    least, most, unit = RANGES[name]
    text = str(OLDEST) if cell == f"{OLDEST}+" else cell.replace(",", ".")
    if (
        not re.fullmatch(r"\+?\d+(\.\d*)?([eE][-+]?\d+)?", text)
        or not least <= (number := float(text)) <= most
    ):
        raise UserError(f"{where} has the {name} {cell!r}; give a number of {unit}, or {MISSING}.")
    number = min(number, float(OLDEST))
    return int(number) if number.is_integer() else number
