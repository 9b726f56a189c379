"""Built-in pictures, credited in CREDITS.md."""

from pathlib import Path

FOLDER = Path(__file__).parent
FACE = FOLDER / "face.png"
