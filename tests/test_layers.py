import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    ["app"],
    ["paradigms", "calibration", "simulation"],
    ["decode", "acquisition", "study"],
    ["protocols", "stimuli_assets"],
]
DEPTH = {package: depth for depth, layer in enumerate(LAYERS) for package in layer}


def imports(path):
    """The dotted names that a file imports, with relative ones resolved."""
    package = ["bciloop", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            yield from (
                [*base, *filter(None, (node.module or "").split(".")), each.name] for each in node.names
            )


@pytest.mark.parametrize("package", DEPTH)
def test_imports_only_go_down(package):
    files = list((ROOT / package).rglob("*.py"))
    used = {name[1] for path in files for name in imports(path) if name[0] == "bciloop"} - {package}
    assert files
    assert [other for other in used if DEPTH[other] <= DEPTH[package]] == []


def test_decoding_needs_no_window_and_no_lsl():
    used = {name[0] for path in (ROOT / "decode").rglob("*.py") for name in imports(path)}
    assert "numpy" in used
    assert not used & {"psychopy", "pyglet", "pylsl"}


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("cli", {"numpy", "pydantic"}),
        ("files", {"psychopy", "pyglet", "pylsl"}),
        ("runs", {"psychopy", "pyglet"}),
    ],
)
def test_commands_load_only_what_they_need(module, unwanted):
    code = f"import sys, bciloop.app.{module}; print(*sys.modules)"
    assert not unwanted & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
