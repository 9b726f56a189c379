"""The examples in README.md and docs/ work.

A page's fenced blocks are taken in order, in an empty folder with a copy of `examples/`:

- `python` is run. The blocks of a page share their variables.
- `toml` is loaded as a protocol, so it has `extends` or `paradigm`.
- In `sh`, or with no language, each `bciloop …` command is parsed, and its protocol, `--set` and `--decoder`
  are checked (unless it names a file that the page has not made). A `#` starts a comment.
- Any other language, such as `text` for a synopsis or for output, is left alone.

HTML comments on the lines just before a block change that:

    <!-- extends: imagery -->       a TOML fragment, checked as part of this protocol
    <!-- not a protocol -->         other TOML, which need only be valid
    <!-- save: my.toml -->          also written to this file, for later blocks; Python is then not run
    <!-- from: examples/x.py -->    quotes this file, and must match it; not run or loaded
    <!-- with: --set a.b=1 -->      on a page that is run: added to the commands that accept --set
    <!-- parse only -->             on a page that is run: these commands are not

Python that the reader need not see, such as making up `X` and `y`, goes between a line `<!-- setup` and a
line `-->`.

On a page with `<!-- run -->` anywhere, the commands are really run too, under `pytest -m slow`, and so its
Python can use their files. They get `--simulate --fast` or `--headless` where they take these.

Every relative link, anchor and picture must exist.
"""

import re
import shlex
import tomllib
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import pytest

from bciloop.app.arguments import parser
from bciloop.decode.table import check_decoder
from bciloop.paradigms import load_protocol
from tests.lab import ROOT, working_in
from tests.support import bciloop

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
RUN = "<!-- run -->"
BLOCK = re.compile(
    r"^<!-- setup\n(?P<setup>.*?)^-->"
    r"|(?P<notes>(?:^ *<!-- [^\n]* -->\n+)*)^(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^ *```",
    re.MULTILINE | re.DOTALL,
)
NOTES = {"run", "extends", "not a protocol", "save", "from", "with", "parse only"}
GRAMMAR = parser()


@dataclass
class Block:
    place: str
    language: str
    code: str
    notes: dict


def blocks(page):
    text = page.read_text("utf-8")
    for found in BLOCK.finditer(text):
        place = f"{page.name}, line {text.count(chr(10), 0, found.start()) + 1}"
        if found["setup"]:
            yield Block(place, "python", found["setup"], {})
        else:
            notes = dict(re.findall(r"<!-- ([^:\n]*?)(?:: (.*))? -->", found["notes"]))
            assert notes.keys() <= NOTES, place
            code = re.sub(f"(?m)^{found['indent']}", "", found["code"])
            yield Block(place, found["language"] or "sh", code, notes)


def commands(code):
    """The arguments of each call of bciloop."""
    for line in code.replace("\\\n", " ").splitlines():
        for command in re.split(r"&&|\s[|>]\s", line):
            if re.match(r"\s*(\S*[/\\])?bciloop(\s|$)", command):
                yield shlex.split(command, comments=True)[1:]


def check_command(arguments):
    """Return the parsed arguments."""
    try:
        given = vars(GRAMMAR.parse_args(arguments))
    except SystemExit as exit:
        if exit.code:
            raise AssertionError(f"bciloop does not accept {arguments}") from None
        return {}
    source = given.get("protocol") or ("speller" if given.get("set") else None)
    if source and (Path(source).is_file() or not source.endswith(".toml")):
        decoders = given.get("decoder") or []
        decoders = [decoders] if isinstance(decoders, str) else decoders
        at_hand = [name for name in decoders if ":" not in name or Path(name.rpartition(":")[0]).is_file()]
        for named in [{"decoder.name": name} for name in at_hand] or [{}]:
            check_protocol(source, dict(given.get("set") or []) | named)
    return given


def check_protocol(source, settings=None):
    decoding = load_protocol(source, settings).decoder
    check_decoder(decoding.family, decoding.name)


def follow(page, *, running=False):
    """Unless `running`, the Python of a page that is run lacks its files, so it is only compiled."""
    variables = {"__name__": "manual"} if running or not is_run(page) else None
    for block in blocks(page):
        try:
            follow_block(block, variables, running=running)
        except Exception as error:
            error.add_note(f"In the block at {block.place}.")
            raise


def follow_block(block, variables, *, running):
    notes, code = block.notes, block.code
    if "from" in notes:
        assert code.strip() in (ROOT / notes["from"]).read_text("utf-8"), f"{notes['from']} differs"
        return
    if path := notes.get("save") and Path(notes["save"]):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(code, "utf-8")
    if block.language == "python":
        compiled = compile(code, block.place, "exec")
        if not path and variables is not None:
            exec(compiled, variables)
    elif block.language == "toml":
        tomllib.loads(code)
        if "not a protocol" not in notes:
            opening = f'extends = "{notes["extends"]}"\n' if "extends" in notes else ""
            (path := path or Path("block.toml")).write_text(opening + code, "utf-8")
            check_protocol(path)
    elif block.language == "sh":
        for arguments in commands(code):
            given = check_command(arguments)
            if running and given.get("command") not in (None, "console") and "parse only" not in notes:
                flags = [f"--{flag}" for flag in ("simulate", "fast", "headless") if flag in given]
                bciloop(*arguments, *flags, *(shlex.split(notes.get("with", "")) if "set" in given else ()))


def is_run(page):
    return RUN in page.read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path):
    with working_in(tmp_path):
        follow(page)


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(is_run, PAGES)), ids=lambda page: page.name)
def test_a_reader_can_follow(page, tmp_path):
    with working_in(tmp_path):
        follow(page, running=True)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them."""
    found = set(re.findall(r'<a (?:id|name)="(.*?)"', prose(page)))
    for heading in re.findall(r"(?m)^#+ (.*)", prose(page)):
        words = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading).strip().lower()
        anchor = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
        found.add(next(each for n in range(99) if (each := f"{anchor}-{n}" if n else anchor) not in found))
    return found


def broken_links(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    links = re.findall(r'\]\(([^)\s]+)|(?:src|href)="([^"]+)"|^\[[^\]]+\]: (\S+)', text, re.MULTILINE)
    for link in map("".join, links):
        if not re.match(r"\w+:", link):
            name, _, anchor = unquote(link).partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
                yield link


def test_links_lead_somewhere():
    assert [(page.name, link) for page in PAGES for link in broken_links(page)] == []


@pytest.mark.parametrize(
    "text",
    [
        "```sh\nbciloop play speller --subjekt 01\n```",
        "```\nbciloop play speler\n```",
        "```sh\n.venv/bin/bciloop demo --set flash.lenght=1  # a slip\n```",
        "```sh\nbciloop demo --decoder csp\n```",
        "<!-- extends: speller -->\n```toml\n[flash]\nlenght = 1\n```",
        "```toml\n[flash]\nduration = 0.1\n```",
        "<!-- from: examples/receiver.py -->\n```python\nimport nothing\n```",
        "- In a list:\n  ```python\n  assert 1 == 2\n  ```",
        "<!-- setup\nassert 1 == 2\n-->",
    ],
)
def test_a_wrong_example_is_found(text, tmp_path):
    (page := tmp_path / "page.md").write_text(text + "\n", "utf-8")
    with working_in(tmp_path), pytest.raises((AssertionError, ValueError)):
        follow(page)


def test_a_wrong_link_is_found(tmp_path):
    (page := tmp_path / "page.md").write_text("# A `b`\n[x](#a-b) [y](page.md#c) ![z](z.png)", "utf-8")
    assert list(broken_links(page)) == ["page.md#c", "z.png"]
