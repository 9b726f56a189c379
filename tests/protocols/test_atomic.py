from pathlib import Path

from bciloop.protocols.atomic import write_whole


def test_a_file_that_a_reader_holds_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "Access is denied")] * 2

    def as_on_windows(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    write_whole(tmp_path / "status.json", "new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("status.json", b"new")]
