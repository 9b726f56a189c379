"""The public names never break. A line of public_api.txt may gain an optional parameter, and no more."""

import inspect
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from pydantic import BaseModel

ROOT = Path(__file__).parents[1]
LINES = (ROOT / "tests/public_api.txt").read_text("utf-8").splitlines()
NAMES = [line.partition("(")[0] for line in LINES]
PACKAGES = sorted(path.parent.name for path in ROOT.glob("*/__init__.py") if path.parent.name != "benchmarks")


def find(name):
    package, *path = name.split(".")
    return reduce(getattr, path, import_module(f"bciloop.{package}"))


def signature(value):
    """Without annotations. For settings, the keys."""
    if isinstance(value, type) and issubclass(value, BaseModel):
        return f"({', '.join(value.model_fields)})"
    parameters = inspect.signature(value).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def has(owner, name):
    made_by_init = getattr(owner.__init__, "__code__", None) if isinstance(owner, type) else None
    fields = getattr(owner, "__annotations__", ())
    return hasattr(owner, name) or name in fields or (made_by_init and name in made_by_init.co_names)


def test_signatures_and_attributes():
    called = [name for name, line in zip(NAMES, LINES, strict=True) if name != line]
    assert [name + signature(find(name)) for name in called] == [line for line in LINES if "(" in line]
    plain = [line.rpartition(".") for line in LINES if "(" not in line]
    assert [(owner, name) for owner, _, name in plain if not has(find(owner), name)] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_each_package_exports_the_listed_names(package):
    listed = [name.split(".")[1] for name in NAMES if re.fullmatch(rf"{package}\.\w+", name)]
    assert sorted(find(package).__all__) == sorted(listed)


def test_the_manual_has_every_name():
    words = set(re.findall(r"\w+", " ".join(re.findall("`.*?`", (ROOT / "docs/api.md").read_text("utf-8")))))
    assert [name for name in NAMES if name.rpartition(".")[2] not in words] == []


def test_importing_a_package_loads_nothing_slow():
    code = f"import sys, {', '.join(f'bciloop.{each}' for each in PACKAGES)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "sklearn", "mne", "psychopy", "pylsl"} & set(loaded)
