"""Built-in pictures, credited in CREDITS.md."""

from pathlib import Path

FOLDER = Path(__file__).parent
FACE = FOLDER / "face.png"
STILL_LIFE = FOLDER / "still-life.jpg"
TASK_PICTURES = {path.stem: path for path in sorted((FOLDER / "tasks").glob("*.png"))}

__all__: list[str] = []
