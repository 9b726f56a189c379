"""What only the lab knows, entered once in `study.toml` and `participants.tsv`. Nothing is ever guessed."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..protocols.errors import UserError, suggest
from ..protocols.text import read_text
from . import participants
from .facts_template import FACTS, TASK_FACTS, Fact, template
from .participants import Participants, read_participants
from .tables import plain

if TYPE_CHECKING:
    from .folder import Run, Study

FILE = "study.toml"
SPELLINGS = {"license": "licence", "acknowledgments": "acknowledgements", "artifacts": "artefacts"}


@dataclass(frozen=True)
class Facts:
    stated: Mapping[str, Any]  # by "section.key"; blank ones are left out
    tasks: Mapping[str, Mapping[str, str]]  # sidecar keys, by task label in lower case
    columns: Mapping[str, str]  # what the lab's own columns of participants.tsv mean
    people: Participants

    def description(self) -> dict[str, Any]:
        """Keys for dataset_description.json."""
        return self._bids(dataset=True)

    def sidecar(self, run: "Run | None" = None) -> dict[str, Any]:
        """Keys for every `_eeg.json`, and with a run those of its task and participant too."""
        keys = self._bids(dataset=False)
        if run:
            keys |= self.tasks.get(run.task.lower(), {})
            if size := self.participant(run.subject).get(participants.HEAD):
                keys["HeadCircumference"] = size
        return keys

    def participant(self, subject: str) -> dict[str, Any]:
        """A row for participants.tsv, with None for what is not known."""
        return self.people.row(subject)

    def participants_json(self) -> dict[str, Any]:
        return self.people.describe(self.columns)

    def missing(self, subjects: Iterable[str]) -> list[str]:
        """What is still to be filled in, a line for each place."""
        blank: dict[str, list[str]] = {}
        for name, fact in FACTS.items():
            if fact.wanted and name not in self.stated:
                section, key = name.split(".")
                blank.setdefault(section, []).append(key)
        if undescribed := [name for name in self.people.own_columns if plain(name) not in self.columns]:
            blank["columns"] = undescribed
        lines = [f"{FILE} [{section}]: {', '.join(keys)}" for section, keys in blank.items()]
        return lines + self.people.missing(subjects)

    def private(self) -> list[str]:
        """Names and other identifying cells of participants.tsv, which no export may hold."""
        return self.people.private

    def _bids(self, *, dataset: bool) -> dict[str, Any]:
        return {
            FACTS[name].bids: value
            for name, value in self.stated.items()
            if name.startswith("dataset.") == dataset
        }


def create_templates(root: Path) -> None:
    """Make whichever of the two files is not there. A run goes on without them if they cannot be written."""
    for name, text in ((FILE, template()), (participants.FILE, participants.TEMPLATE)):
        with suppress(OSError), (root / name).open("x", encoding="utf-8") as file:
            file.write(text)


def read_facts(study: "Study") -> Facts:
    path = study.root / FILE
    sections = _table(_load(path), "the file", path)
    tasks = {
        re.sub(r"[^a-z0-9]", "", task): {
            TASK_FACTS[name].bids: value
            for name, value in _stated(_table(table, f"tasks.{task}", path), TASK_FACTS, path).items()
        }
        for task, table in _table(sections.pop("tasks", {}), "tasks", path).items()
    }
    columns = {
        name: text
        for name, meaning in _table(sections.pop("columns", {}), "columns", path).items()
        if (text := _text(meaning, f"columns.{name}", path))
    }
    given = {}
    for section, table in sections.items():
        if isinstance(table, dict):
            given |= {f"{section}.{key}": value for key, value in _table(table, section, path).items()}
        else:
            given[section] = table
    return Facts(_stated(given, FACTS, path), tasks, columns, read_participants(study.root))


def _load(path: Path) -> dict[str, Any]:
    text = read_text(path) if path.exists() else ""
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UserError(
            f'{path} is not valid TOML ({error}); correct that line, with text between straight "quotes".'
        ) from None


def _table(value: Any, name: str, path: Path) -> dict[str, Any]:
    """A TOML table, with its keys in their standard spelling."""
    if not isinstance(value, dict):
        raise UserError(f"In {path}, {name} is a section; start it with the line [{name}].")
    table = {SPELLINGS.get(plain(key), plain(key)): entry for key, entry in value.items()}
    if len(table) < len(value):
        raise UserError(f"In {path}, {name} has one key in two spellings; remove one.")
    return table


def _stated(given: Mapping[str, Any], facts: Mapping[str, Fact], path: Path) -> dict[str, Any]:
    stated = {}
    for name, value in given.items():
        if name not in facts:
            elsewhere = [known for known in facts if known.split(".")[-1] == name.split(".")[-1]]
            raise UserError(f"{path} has no place for {name!r}; {suggest(name, elsewhere or facts)}")
        if checked := _checked(value, facts[name], name, path):
            stated[name] = checked
    return stated


def _checked(value: Any, fact: Fact, name: str, path: Path) -> Any:
    if fact.kind in ("list", "links"):
        entries = value if isinstance(value, list) else _text(value, name, path).split(";")
        texts = [text for entry in entries if (text := _text(entry, name, path))]
        return [{"URL": _url(text, name, path)} for text in texts] if fact.kind == "links" else texts
    if not (text := _text(value, name, path)):
        return None
    match fact.kind:
        case "hertz":
            if not (found := re.fullmatch(r"(50|60)([.,]0*)?\s*(hz)?", text, re.IGNORECASE)):
                raise UserError(f"In {path}, {name} cannot be {text!r}; give 50 or 60.")
            return int(found[1])
        case "filters":
            return {"Amplifier": {"Description": text}}
        case "url":
            return _url(text, name, path)
    return text


def _text(value: Any, name: str, path: Path) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise UserError(
            f'In {path}, {name} cannot be {json.dumps(value, default=str)}; give text between "quotes".'
        )
    return str(value).strip()


def _url(text: str, name: str, path: Path) -> str:
    if not re.fullmatch(r"[A-Za-z][\w+.-]*:\S+", text):
        raise UserError(f"In {path}, {name} cannot be {text!r}; give an address that starts with https://.")
    return text
