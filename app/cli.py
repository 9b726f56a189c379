"""The `bciloop` command: results go to standard output, progress and errors to standard error."""

import json
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from ..protocols.errors import UserError
from .arguments import parser

PATHS = ("recording", "model", "report", "play_report", "bids", "out")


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


def in_words(result: Any) -> str:
    if isinstance(result, str):
        return result
    if isinstance(result, list):
        width = max(len(entry["name"]) for entry in result)
        return "\n".join(f"{entry['name']:{width}}  {entry['description']}" for entry in result)
    lines = ["Simulated EEG: these figures say nothing about real people."] if result.get("simulated") else []
    if result.get("labels"):
        lines.append(f"Decoded: {' '.join(result['labels'])}")
    if result.get("verdict"):
        lines.append(result["verdict"])
    elif result.get("count"):
        low, high = result["interval"]
        lines.append(
            f"{result['correct']} of {result['count']} decisions right: {result['accuracy']:.0%} "
            f"(95% interval {low:.0%} to {high:.0%}; chance {result['chance']:.0%})."
        )
    elif "decisions" in result:
        lines.append(f"Decisions: {result['decisions']}.")
    if (events := result.get("self_paced")) and events["false_per_minute"] is not None:
        lines.append(
            f"Self-paced: {events['caught']} of {events['events']} efforts caught, "
            f"with {events['false_per_minute']:.1f} false activations a minute."
        )
    if "score" in result:
        lines.append(f"Score: {result['score']:g}.")
    lines += [f"{key.replace('_', ' ') + ':':12} {result[key]}" for key in PATHS if result.get(key)]
    return "\n".join(lines) or "Done."
