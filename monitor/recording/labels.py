"""Whose signal it is, and what was concluded from it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Labels:
    """Free text in any script; either may be empty."""

    bed: str = ""
    patient: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "bed", one_line(self.bed))
        object.__setattr__(self, "patient", one_line(self.patient))

    @property
    def text(self) -> str:
        return " · ".join(label for label in (self.bed, self.patient) if label)


@dataclass(frozen=True)
class Conclusion:
    """As typed in review. The text may have several lines, and either may be empty."""

    text: str = ""
    physician: str = ""


def one_line(text: str) -> str:
    """Text without line breaks, control characters or bytes that were no valid text."""
    valid = text.encode("utf-8", "replace").decode("utf-8")
    return " ".join("".join(max(character, " ") for character in valid).split())
