"""A lab's own decoders and paradigms: which of them the user has asked for, and importing those alone.

A name in a model or a study is never a reason to import. Only a request is, from `--decoder` or from a
protocol. The requests are kept in the environment, so that the processes of a command inherit them.
"""

import hashlib
import json
import os
import pickle
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module, invalidate_caches, reload
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .errors import UserError

VARIABLE = "_BCILOOP_PLUGINS"  # JSON: for each name, a folder to import from and a digest of its source
ENTRY_POINTS = "bciloop.decoders"
ONLY_IN_TRIALS = (
    "A flicker plugin decides only within trials; use a built-in decoder for self-paced commands."
)

_imported: dict[str, str] = {}  # each module's digest when this process imported it


def request_decoder(name: str, folders: Sequence[Path] = (Path(),)) -> str:
    """Allow MODULE:NAME or FILE.py:NAME, looked for in `folders` too. Any other name passes as it is.

    Return the name that is stored, MODULE:NAME, which has no folder and so holds on any computer.
    """
    where, colon, attribute = name.rpartition(":")
    if not (colon or name.endswith(".py")):
        return name
    if not (where and attribute.isidentifier()):
        raise UserError(f"The decoder {name} is incomplete; write it as MODULE:NAME or FILE.py:NAME.")
    if not where.endswith(".py"):
        return _request(name, where, folders)
    paths = (folder / Path(where).expanduser() for folder in folders)
    if not (path := next((path.resolve() for path in paths if path.is_file()), None)):
        raise UserError(f"There is no file {where} for the decoder; check the path.")
    _extend_path(str(path.parent))
    if "." in path.stem or _source(path.stem) != path:
        raise UserError(f"Python cannot import {where} by that name, which may be taken; rename the file.")
    return _request(f"{path.stem}:{attribute}", path.stem, [path.parent])


def request_paradigm(package: str, folders: Sequence[Path]) -> None:
    _request(package, package, folders)


def _request(name: str, module: str, folders: Sequence[Path]) -> str:
    """An installed module comes before one in `folders`."""
    top = module.partition(".")[0]
    found = (str(each.resolve()) for each in folders if top and PathFinder.find_spec(top, [str(each)]))
    _extend_path(folder := next(found, ""))
    source = _source(module)
    if source is None:
        raise UserError(f"There is no module {module} for {name}; install it, or put it beside the protocol.")
    digest = hashlib.sha256(source.read_bytes()).hexdigest()[:16] if source.is_file() else ""
    os.environ[VARIABLE] = json.dumps(_requests() | {name: [folder, digest]})
    return name


def _requests() -> dict[str, list[str]]:
    return json.loads(os.environ.get(VARIABLE, "{}"))


def _extend_path(folder: str) -> None:
    """At the end, so that nothing in the folder can stand in for a library."""
    if folder and folder not in sys.path:
        sys.path.append(folder)
    invalidate_caches()


def _source(module: str) -> Path | None:
    """None if there is no such module. One with no file gives a folder."""
    if not all(module.split(".")):
        return None
    with explained(module):
        try:
            spec = find_spec(module)
        except ModuleNotFoundError as error:
            if not f"{module}.".startswith(f"{error.name}."):
                raise
            return None
    return Path(spec.origin or "").resolve() if spec else None


def version_of(name: str) -> str:
    """Changes when a requested plugin's file does. Empty for any other name."""
    return _requests().get(name, ["", ""])[1]


def installed_decoders() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {entry.name.lower(): entry for entry in entry_points(group=ENTRY_POINTS)}


def load_decoder(name: str) -> Any:
    """The estimator, class or factory of this name, if it was requested or is an entry point."""
    module, colon, attribute = name.rpartition(":")
    if colon and name in _requests():
        return _attribute(name, module, attribute)
    if entry := installed_decoders().get(name):
        with explained(name):
            return entry.load()
    remedy = f"add --decoder {name}, or FILE.py:{attribute}" if colon else "install the package that has it"
    raise UserError(
        f"The model needs the plugin {name}, and a model may not run code; if you trust it, {remedy}."
    )


def paradigm_part(package: str, module: str, attribute: str, default: Any = None) -> Any:
    """A requested paradigm's class. With a `default`, its module may be missing."""
    if package not in _requests():
        raise UserError(f"The paradigm {package} is a plugin; give the command its protocol's TOML file.")
    _extend_path(_requests()[package][0])
    if _source(f"{package}.{module}"):
        return _attribute(package, f"{package}.{module}", attribute)
    if default is None:
        raise UserError(f"The paradigm {package} has no {module}.py; add one that defines {attribute}.")
    return default


def _attribute(name: str, module: str, attribute: str) -> Any:
    folder, digest = _requests()[name]
    _extend_path(folder)
    with explained(name):
        found = import_module(module)
        if _imported.setdefault(module, digest) != digest:  # a cluster's worker outlives an edit
            found, _imported[module] = reload(found), digest
    if not hasattr(found, attribute):
        raise UserError(f"The module {module} has no {attribute}; define it there, or check the name.")
    return getattr(found, attribute)


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Whatever a plugin raises becomes one sentence, with the line of the plugin's own code if it has one."""
    try:
        yield
    except UserError:
        raise
    except Exception as error:
        from traceback import walk_tb

        top = name.replace(":", ".").partition(".")[0]
        places = [
            f" in {Path(frame.f_code.co_filename).name}, line {line}"
            for frame, line in walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").partition(".")[0] == top
        ]
        cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
        raise UserError(f"The plugin {name} failed{''.join(places[-1:])} ({cause}); correct it.") from error


def carried(call: Any) -> Any:
    """`call` for another computer, with the requests. It stays packed until these have taken effect."""
    import cloudpickle  # comes with Dask

    return partial(_call_carried, _requests(), cloudpickle.dumps(call))


def _call_carried(requests: dict[str, list[str]], call: bytes) -> Any:
    os.environ[VARIABLE] = json.dumps(_requests() | requests)
    for folder, _ in requests.values():
        _extend_path(folder)
    return pickle.loads(call)()
