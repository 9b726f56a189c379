"""The `bciloop` command: results go to standard output, progress and errors to standard error."""

import json
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout

from ..protocols.errors import UserError
from .arguments import parser
from .words import in_words


def main(argv: Sequence[str] | None = None) -> int:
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
            from .commands import COMMANDS

            result = COMMANDS[args.command](args)
    except (UserError, OSError) as error:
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
    print(json.dumps(result, default=os.fspath) if args.json else in_words(result))
    return 0
