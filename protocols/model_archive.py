"""The zip that holds a model: a JSON header with a checksum, and arrays."""

import io
import json
import zipfile
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

HEADER = "model.json"


def checksum(header: Mapping[str, Any], arrays: Mapping[str, bytes]) -> str:
    """Shows up a file that was unpacked, changed and packed again, which the zip's own sums cannot."""
    fields = {key: value for key, value in header.items() if key not in ("format", "checksum")}
    digest = sha256(json.dumps(fields).encode())
    for name in sorted(arrays):
        digest.update(arrays[name])
    return digest.hexdigest()


def sealed(header: Mapping[str, Any], arrays: Mapping[str, bytes]) -> bytes:
    """The file's content, with the checksum brought up to date. It holds no date."""
    text = json.dumps({**header, "checksum": checksum(header, arrays)}, indent=1)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in {HEADER: text, **arrays}.items():
            archive.writestr(zipfile.ZipInfo(name), member)
    return content.getvalue()
