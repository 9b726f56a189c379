"""What the settings of several paradigms are made of."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, model_validator

from ..protocols.files import merge
from ..protocols.section import Section

SPACE, BACKSPACE = "_", "DEL"  # as labels of keys
NO_ANSWER = "?"  # written in a copy for a selection that gave nothing


def absolute(file: str) -> str:
    return file and str(Path(file).expanduser().absolute())


File = Annotated[str, AfterValidator(absolute)]  # still found from another working directory


class OverDefaults(Section):
    """Changing one setting of a section keeps the others that the section's default was made with."""

    @model_validator(mode="before")
    @classmethod
    def _over_defaults(cls, given: Any) -> Any:
        defaults = {
            name: field.default.model_dump(exclude_unset=True)
            for name, field in cls.model_fields.items()
            if isinstance(field.default, Section)
        }
        return merge(defaults, given) if isinstance(given, dict) else given


def in_case_of(labels: Collection[str], items: Iterable[str]) -> list[str]:
    """Each item in the letter case in which it is one of the labels, or else as it is."""
    return [
        next((form for form in (item, item.upper(), item.lower()) if form in labels), item) for item in items
    ]
