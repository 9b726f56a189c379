"""Any BrainFlow board as an LSL stream. The board lives in a process of its own, since drivers can crash.

That process ends when its standard input closes, which also happens when the command is killed.
"""

import difflib
import json
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import pylsl

from ..protocols.errors import UserError
from .network import confine
from .outlets import EegOutlet, source_id

STREAM = "BrainFlow-{}"
TICK = 0.01  # seconds between chunks
CONNECT, GRACE = 90.0, 5.0  # seconds for the board to open, and to be released


class NoBoard(UserError):
    """The request was sound, but the board does not answer."""


@contextmanager
def bridge(board: str, options: Mapping[str, str], peers: Sequence[str] = ()) -> Iterator[str]:
    """Publish the board's EEG while this lasts, and give the stream's source id."""
    command = [sys.executable, "-m", __name__, json.dumps([board, dict(options), list(peers)])]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
    ) as process:
        assert process.stdin and process.stdout
        try:
            (timer := threading.Timer(CONNECT, process.kill)).start()
            try:
                answer = process.stdout.readline()
            finally:
                timer.cancel()
            if not answer:
                raise NoBoard(f"BrainFlow's driver for {board} hung or crashed; switch the board off and on.")
            status, detail = json.loads(answer)
            if status != "ready":
                raise (NoBoard if status == "absent" else UserError)(detail)
            yield detail
        finally:
            process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(GRACE)
            process.kill()


def _plain(name: str) -> str:
    return name.strip().lower().replace("-", "_").replace("_board", "")


def _board(name: str, ids: Mapping[str, int]) -> int:
    if _plain(name) in ids:
        return ids[_plain(name)]
    near = difflib.get_close_matches(_plain(name), ids, 5) or sorted(ids)
    raise UserError(f"BrainFlow has no board {name!r}; use one such as {', '.join(near)}.")


def _fill(parameters: Any, options: Mapping[str, str], ids: Mapping[str, int]) -> Any:
    defaults = vars(parameters)
    for key, text in options.items():
        if key not in defaults:
            raise UserError(f"There is no --board-option {key!r}; use one of {', '.join(defaults)}.")
        try:
            value = _board(text, ids) if key == "master_board" else type(defaults[key])(text)
        except ValueError:
            raise UserError(f"--board-option {key} is {text!r}; give a whole number.") from None
        setattr(parameters, key, value)
    return parameters


@contextmanager
def _streaming(name: str, options: Mapping[str, str]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The running board, and BrainFlow's description of its rows."""
    try:
        from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
        from brainflow.exit_codes import BrainFlowError

        BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise UserError(
            f"--board needs BrainFlow ({error}); run `pip install 'bciloop[brainflow]'`."
        ) from None
    ids = {_plain(one.name): one.value for one in BoardIds if one != BoardIds.NO_BOARD}
    number, parameters = _board(name, ids), _fill(BrainFlowInputParams(), options, ids)
    try:
        board = BoardShim(number, parameters)
        rows: Any = BoardShim.get_board_descr(board.get_board_id())
        if not rows.get("eeg_channels"):
            raise UserError(f"The board {name} has no EEG channels; choose another with --board.")
        board.prepare_session()
        try:
            board.start_stream()
            yield board, rows
        finally:
            board.release_session()
    except BrainFlowError as error:
        raise NoBoard(
            f"The board {name} does not open ({str(error).split(':')[0]}); switch it on, close other "
            "programs that use it, and say where it is, as in --board-option serial_port=COM3."
        ) from None


def _outlet(name: str, token: str, rows: Mapping[str, Any]) -> EegOutlet:
    count, labels = len(rows["eeg_channels"]), rows.get("eeg_names", "").split(",")
    labels = labels if len(labels) == count else [""] * count  # which makes a run ask for --channels
    return EegOutlet(name, token, rows["sampling_rate"], labels, simulated=rows["name"] == "Synthetic")


def _serve(name: str, options: Mapping[str, str], peers: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the recording ends first
    answers = os.fdopen(os.dup(1), "w", buffering=1, encoding="utf-8")
    opened, closed = threading.Event(), threading.Event()
    os.dup2(2, 1)  # drivers print

    def wait_for_the_end() -> None:
        if sys.platform == "win32":  # where loading a library can hang while standard input is being read
            opened.wait(CONNECT)
        sys.stdin.read()
        closed.set()
        time.sleep(GRACE)
        os._exit(1)

    threading.Thread(target=wait_for_the_end, daemon=True).start()
    try:
        confine(peers)
        with _streaming(name, options) as (board, rows):
            stream, token = STREAM.format(_plain(name)), uuid.uuid4().hex[:12]
            outlet = _outlet(stream, token, rows)
            opened.set()
            print(json.dumps(["ready", source_id(stream, token)]), file=answers)
            while not closed.wait(TICK):
                if (data := board.get_board_data()).size:  # in microvolts, stamped in Unix time
                    stamps = data[rows["timestamp_channel"]] + _lsl_minus_unix()
                    outlet.push(data[rows["eeg_channels"]].T.astype("float32", order="C"), stamps)
    except UserError as error:
        print(json.dumps(["absent" if isinstance(error, NoBoard) else "refused", str(error)]), file=answers)
    except BrokenPipeError:  # the command ended before the board was ready
        pass
    os._exit(0)  # liblsl's own threads can hang an orderly exit


def _lsl_minus_unix() -> float:
    """Being put to sleep between the two readings only ever lowers this, so take the highest of a few."""
    return max(pylsl.local_clock() - time.time() for _ in range(3))


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))
