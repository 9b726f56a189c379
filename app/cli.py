"""The `bciloop` command: results go to standard output, progress and errors to standard error."""

import io
import json
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from ..protocols.errors import UserError
from .arguments import parser
from .words import Failed, in_words


def main(argv: Sequence[str] | None = None) -> int:
    _print_any_text()
    grammar = parser()
    args = grammar.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print("bciloop", version("bciloop"))
        return 0
    if not args.command:
        grammar.print_help()
        return 0

    log, handler = logging.getLogger("bciloop"), logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with redirect_stdout(sys.stderr):  # libraries must not print into the result
            from .commands import run

            result = run(args)
    except (UserError, OSError) as error:
        if isinstance(error, Failed):
            _show(error.result, args.json)
        remedy = (
            "" if isinstance(error, UserError) else "; check the path, its permissions and the free space."
        )
        print(f"bciloop: {error}{remedy}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("bciloop: interrupted.", file=sys.stderr)
        return 130
    finally:
        log.removeHandler(handler)
    _show(result, args.json)
    return 0


def _print_any_text() -> None:
    """A file or a pipe gets UTF-8, not the system's code page. A terminal gets escapes for what it lacks."""
    if isinstance(out := sys.stdout, io.TextIOWrapper):
        out.reconfigure(encoding=out.encoding if out.isatty() else "utf-8", errors="backslashreplace")


def _show(result: Any, as_json: bool) -> None:
    print(json.dumps(result, default=os.fspath) if as_json else in_words(result), flush=True)
