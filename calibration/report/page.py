"""Building HTML. Any text that is not `Html` is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.metadata import version
from math import isfinite
from pathlib import Path


class Html(str):
    """Markup that is safe to include."""


def join(*parts: object) -> Html:
    """The parts in a row, leaving out any None."""
    texts = (part if isinstance(part, Html) else escape(str(part)) for part in parts if part is not None)
    return Html("".join(texts))


def tag(name: str, *children: object, style: str = "", **attributes: str) -> Html:
    """An element. `style` names its classes in style.css."""
    pairs = {"class": style, **attributes}.items()
    opening = "".join([name, *(f' {key}="{escape(value)}"' for key, value in pairs if value)])
    return Html(f"<{opening}>" if name == "img" else f"<{opening}>{join(*children)}</{name}>")


def section(title: str, *content: object) -> Html:
    return tag("section", tag("h2", title), *content)


def note(text: str) -> Html:
    return tag("p", text, style="note")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("tr", *(tag("th", cell) for cell in header)) if header else None
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", head, *body), style="scroll")


def folded(title: str, *content: object, style: str = "") -> Html:
    """Hidden until it is clicked."""
    return tag("details", tag("summary", title), *content, style=style)


def tiles(*figures: tuple[str, str]) -> Html:
    """Large numbers, each above what it is."""
    return tag(
        "div", *(tag("div", tag("b", value), tag("span", what)) for value, what in figures), style="tiles"
    )


def banner(text: str) -> Html:
    return tag("p", tag("b", "Simulated. "), text, style="banner")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def spoken(label: str) -> str:
    """`left_hand` as `Left hand`."""
    return label[:1].upper() + label[1:].replace("_", " ")


def decimal(value: float | None, digits: int = 2) -> str:
    """With a true minus sign, and a dash for no value."""
    return "–" if value is None or not isfinite(value) else f"{value:.{digits}f}".replace("-", "−")


def clock(seconds: float) -> str:
    return "{}\u00a0min\u00a0{}\u00a0s".format(*divmod(round(seconds), 60))


def page(title: str, subtitle: str, *content: object) -> str:
    css = Html(Path(__file__).with_name("style.css").read_text("utf-8"))
    meta = Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">')
    header = tag("header", tag("h1", title), note(subtitle))
    footer = tag("footer", f"Made by bciloop {version('bciloop')}")
    head, body = (
        tag("head", meta, tag("title", title), tag("style", css)),
        tag("main", header, *content, footer),
    )
    html = f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"
    return html.encode(errors="replace").decode()  # a file name may hold bytes that UTF-8 cannot
