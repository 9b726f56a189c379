"""What would fail on Windows or macOS, found by reading the source."""

import ast
import re
from pathlib import Path

import pytest

from bciloop.app.processes import spawn

ROOT = Path(__file__).parents[2]
FOLDERS = "acquisition app calibration decode examples paradigms protocols simulation stimuli_assets study"
POSIX = re.compile(
    r"(fcntl|resource|termios|tty|pty|pwd|grp|posix|select)(\..*)?"
    r"|os\.(fork\w*|killpg|[gs]et(e?[ug]id|pg\w+|sid|priority|loadavg)|nice|uname|mkfifo|openpty|[lf]?chown|fchmod"
    r"|sched_\w+|sync|fdatasync|posix_\w+|p(read|write)|lockf|statvfs|sysconf|symlink|wait[34]?|WNOHANG"
    r"|O_(DIRECTORY|NONBLOCK|NOFOLLOW|CLOEXEC|D?SYNC|DIRECT))"
    r"|signal\.(SIG(KILL|HUP|QUIT|STOP|CONT|TSTP|PIPE|ALRM|CHLD|USR\d)|alarm|pause|setitimer|pthread_\w+)"
    r"|socket\.AF_UNIX|time\.(tzset|clock_gettime)|/(proc|dev|tmp|sys)/.*|preexec_fn|pass_fds|fork(server)?"
)
GUARD = re.compile(r"sys\.platform|os\.name|hasattr\(|AttributeError|ImportError")
# Where the mode and the encoding come among each one's arguments.
OPENERS = {"open": (1, 3), "fdopen": (1, 3), "read_text": (9, 0), "write_text": (9, 1), "FileHandler": (1, 2)}


def name_of(node):
    match node:
        case ast.Attribute(value=ast.Name(id=module), attr=attribute) if module in (
            "os",
            "signal",
            "socket",
            "time",
        ):
            return [f"{module}.{attribute}"]
        case ast.Import(names=names):
            return [alias.name for alias in names]
        case ast.ImportFrom(module=module, names=names, level=0):
            return [f"{module}.{alias.name}" for alias in names]
        case ast.Constant(value=str(text)) if text.startswith(("/", "fork")):
            return [text]
        case ast.keyword(arg="preexec_fn" | "pass_fds"):
            return [node.arg]
    return []


def conditions(node):
    match node:
        case ast.If(test=test) | ast.IfExp(test=test):
            return [test]
        case ast.With(items=items):
            return [item.context_expr for item in items]
        case ast.Try(handlers=handlers):
            return [handler.type for handler in handlers if handler.type]
    return []


def lacks_encoding(call):
    method = isinstance(call.func, ast.Attribute)
    name = call.func.attr if method else getattr(call.func, "id", "")
    given = {keyword.arg: keyword.value for keyword in call.keywords}
    if "encoding" in given:
        return False
    if name in ("run", "Popen", "check_output"):
        return "text" in given
    if name not in OPENERS or (name.endswith("_text") and not method):
        return False
    mode_at, encoding_at = OPENERS[name]
    if name == "open" and method:  # a path's, whose first argument is the mode
        if call.args and not isinstance(call.args[0], ast.Constant | ast.IfExp):
            return False
        if re.fullmatch(r"dialog|self", ast.unparse(call.func.value)):
            return False
        mode_at, encoding_at = 0, 2
    mode = given.get("mode") or next(iter(call.args[mode_at:]), None)
    return len(call.args) <= encoding_at and not (mode and "b" in ast.unparse(mode))


def faults(node, guarded=False):
    if not guarded:
        yield from ((node.lineno, name) for name in name_of(node) if POSIX.fullmatch(name))
    if isinstance(node, ast.Call) and lacks_encoding(node):
        yield node.lineno, "no encoding"
    guarded = guarded or any(GUARD.search(ast.unparse(each)) for each in conditions(node))
    for child in ast.iter_child_nodes(node):
        yield from faults(child, guarded)


def test_the_source_has_no_unguarded_posix_call_and_names_every_encoding():
    files = [path for folder in FOLDERS.split() for path in (ROOT / folder).rglob("*.py")]
    assert len(files) > 200
    assert [(path, *fault) for path in files for fault in faults(ast.parse(path.read_bytes()))] == []


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("import fcntl", "try: import fcntl\nexcept ImportError: pass"),
        ("from os import killpg", "from os import kill"),
        ("if ready: os.nice(1)", "if hasattr(os, 'nice'): os.nice(1)"),
        ("with suppress(OSError): signal.SIGKILL", "with suppress(AttributeError): signal.SIGKILL"),
        ("Path('/proc/self')", "if sys.platform == 'linux': Path('/proc/self')"),
        ("get_context('fork')", "get_context('spawn')"),
        ("open(path)", "open(path, 'rb')"),
        ("path.open('w')", "path.open('w', encoding='utf-8')"),
        ("os.fdopen(3, 'w')", "os.fdopen(3, 'wb')"),
        ("path.read_text()", "path.read_text('utf-8')"),
        ("path.write_text(text)", "path.write_text(text, 'utf-8')"),
        ("subprocess.run(command, text=True)", "subprocess.run(command, encoding='utf-8')"),
    ],
)
def test_the_scan_tells_wrong_from_right(wrong, right):
    assert [len(list(faults(ast.parse(code)))) for code in (wrong, right)] == [1, 0]


def test_a_childs_pipes_are_out_of_the_reach_of_its_libraries(tmp_path, monkeypatch):
    (tmp_path / "child.py").write_text(
        "import sys\nfrom bciloop.app.processes import take_pipes\n"
        "orders, out = take_pipes()\nprint('λ', repr(sys.stdin.read()))\n"
        "out.write(orders.read())\nout.close()",
        "utf-8",
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert spawn("child", log=tmp_path / "log").communicate(b"go")[0] == b"go"
    assert (tmp_path / "log").read_text("utf-8").strip() == "λ ''"
