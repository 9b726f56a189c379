"""Protocols as TOML: finding, merging, overriding, checking and printing them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

import tomli_w
from pydantic import BaseModel, ValidationError

from .errors import UserError, suggest
from .settings import Protocol
from .text import read_text

BUILT_IN = Path(__file__).parent / "builtin"
MAX_BYTES = 2**20
LABELLED = {"tasks"}  # the tables whose keys are the user's labels, and so keep their letter case
NAMES = {"extends", "paradigm", "decoder.name", "play.feedback"}  # choices that the schema takes as text

P = TypeVar("P", bound=Protocol)


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def as_typed(name: str) -> str:
    """How a command names this protocol. One that is not built in is usually called after its file."""
    return name if name in built_in_names() else f"{name}.toml"


def read_table(source: str | Path) -> dict[str, Any]:
    """A built-in protocol or a TOML file, laid over the built-in one that it `extends`."""
    name = source if Path(source).is_file() or isinstance(source, Path) else source.lower()
    path = BUILT_IN / f"{name}.toml" if name in built_in_names() else Path(source)
    if not path.is_file():
        if path.suffix or len(path.parts) > 1:
            raise UserError(f"There is no protocol file {source}; check the path.")
        if Path(f"{source}.toml").is_file():
            raise UserError(
                f"There is no built-in protocol {str(source)!r}; for your file, write {source}.toml."
            )
        raise UserError(f"There is no protocol {str(source)!r}; {suggest(str(source), built_in_names())}")
    text = read_text(path, MAX_BYTES)
    try:
        table = {"name": path.stem, **_in_lower_case(tomllib.loads(text), "", str(path))}
    except UserError:
        raise
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not valid TOML ({error}); {_remedy(text, error)}.") from None
    if "extends" not in table:
        return table
    if (parent := str(table.pop("extends"))) not in built_in_names():
        raise UserError(
            f"{path} extends {parent!r}, which is not built in; {suggest(parent, built_in_names())}"
        )
    return merge(read_table(parent), table)


def _remedy(text: str, error: Exception) -> str:
    """For the slips that word processors and other languages' habits cause."""
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    remedies = {
        r"[“”„‘’]": 'use straight quotes (")',
        r"=\s*-?\d+,\d": "write a decimal point, not a comma",
        r"=\s*(?i:true|false|yes|no)\s*(?:#|$)": "write true or false, in lower case",
        r'"[^"]*\\': "write a path with / or between single quotes",
        r"[\xa0\u200b\u202f\ufeff]": "retype the line, which holds an invisible character",
        r"=\s*[^\W\d]": "put text between quotes",
    }
    return next((remedy for slip, remedy in remedies.items() if re.search(slip, line)), "correct that line")


def _in_lower_case(value: Any, at: str, source: str) -> Any:
    """The value at the dotted key `at`, with keys and names as the schema spells them."""
    if not isinstance(value, dict):
        if not (isinstance(value, str) and at.removeprefix("demo.") in NAMES):
            return value
        return value.strip() if re.search("[.:]", value) else value.strip().lower()  # Python names a plugin
    table, spelled = {}, {}
    for key, entry in value.items():
        name = key if at.removeprefix("demo.") in LABELLED else key.strip().lower()
        if spelled.setdefault(name, key) != key:
            raise UserError(f"{source} sets both {spelled[name]} and {key}, which are the same; remove one.")
        table[name] = _in_lower_case(entry, f"{at}.{name}".lstrip("."), source)
    return table


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = merge(base[key], value) if both_tables else value
    return merged


def override(table: Mapping[str, Any], settings: Mapping[str, Any], schema: type[Protocol]) -> dict[str, Any]:
    """Apply {"section.key": value}. A value given as text is read as its setting's type."""
    for key, value in settings.items():
        path = key.split(".")
        path = [
            part if n == 1 and path[0].lower() in LABELLED else part.lower() for n, part in enumerate(path)
        ]
        change = _parse(value, _type_at(schema, path)) if isinstance(value, str) else value
        for part in reversed(path):
            change = {part: change}
        table = merge(table, _in_lower_case(change, "", "--set"))
    return dict(table)


def _parse(text: str, kind: Any) -> Any:
    """TOML where the text is TOML; else a list split at commas, or the text itself."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        value = text
    if kind is str and not isinstance(value, str):
        return text
    if getattr(kind, "__origin__", None) in (list, tuple) and not isinstance(value, list):
        return [
            part.strip() for part in (value if isinstance(value, str) else text).split(",") if part.strip()
        ]
    return value


def _type_at(kind: Any, path: list[str]) -> Any:
    """The annotation of the setting at `path`, or None where there is none."""
    for part in path:
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            kind = kind.model_fields[part].annotation if part in kind.model_fields else None
        else:  # an entry of a list or of a table with free keys
            kind = (get_args(kind) or [None])[-1]
    return kind


def _as_offered(value: Any, kind: Any) -> Any:
    """Choices in the letter case that the schema gives them."""
    if isinstance(value, dict):
        return {key: _as_offered(entry, _type_at(kind, [key])) for key, entry in value.items()}
    if isinstance(value, list) and get_origin(kind) in (list, tuple):
        return [_as_offered(entry, get_args(kind)[0]) for entry in value]
    if isinstance(value, str) and get_origin(kind) is Literal:
        return next((one for one in get_args(kind) if str(one).lower() == value.strip().lower()), value)
    return value


def validate(table: Mapping[str, Any], schema: type[P]) -> P:
    try:
        return schema.model_validate(_as_offered(dict(table), schema))
    except ValidationError as error:
        raise UserError(_explain(error.errors()[0], schema)) from None


def restore(table: Mapping[str, Any], schema: type[P]) -> P:
    """Settings that were stored, not typed: one that is unknown comes from a later release."""
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        problem = error.errors()[0]
        if problem["type"] != "extra_forbidden":
            raise UserError(_explain(problem, schema)) from None
        raise UserError(
            f"This run has the setting {'.'.join(map(str, problem['loc']))}, from a newer bciloop or a newer "
            "version of its paradigm; upgrade to open it."
        ) from None


def _explain(problem: Any, schema: type[Protocol]) -> str:
    path = [str(part) for part in problem["loc"]]
    key, value = ".".join(path), problem["input"]
    match problem["type"]:
        case "extra_forbidden":
            known = [".".join([*path[:-1], name]) for name in _type_at(schema, path[:-1]).model_fields]
            return f"There is no setting {key!r}; {suggest(key, known)}"
        case "value_error":
            return str(problem["ctx"]["error"])
        case "missing":
            return f"The setting {key} is missing; add it to the protocol."
        case "model_type":
            return f"{key} is a section, not a setting; set one of its keys, as {key}.KEY=VALUE."
        case "string_pattern_mismatch":
            return f"The setting {key} cannot be {value!r}; write it without spaces."
    remedy = problem["msg"].replace("Input should", "it should", 1)
    return f"The setting {key} cannot be {value!r}; {remedy[0].lower()}{remedy[1:]}."


def to_toml(section: BaseModel, path: str = "") -> str:
    """Every setting with its comment, ready to edit."""
    lines, tables = [f"[{path}]\n"] if path else [], []
    values = section.model_dump(mode="json")
    for key, field in type(section).model_fields.items():
        value, inner = getattr(section, key), f"{path}.{key}".lstrip(".")
        comment = f"# {' '.join(field.description.split())}\n" if field.description else ""
        if isinstance(value, BaseModel):
            tables.append(comment + to_toml(value, inner))
        elif isinstance(value, dict):
            nested = values[key]
            for part in reversed(inner.split(".")):
                nested = {part: nested}
            tables.append(comment + tomli_w.dumps(nested))
        else:
            lines.append(f"{comment}{key} = {_inline(values[key])}\n")
    return "\n".join(["".join(lines), *tables])


def _inline(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_inline(key)} = {_inline(entry)}' for key, entry in value.items())}}}"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()
