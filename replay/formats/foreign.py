"""Formats that hold ECGs but are not read. Each is named, with what to export instead."""

import re
from pathlib import Path
from typing import NamedTuple, NoReturn

from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from replay.formats.decoding import read_head

_EXPORT = message("export it from the program that made it as EDF, or as a text table (CSV)")
_XML = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<[?!A-Za-z]"


class Foreign(NamedTuple):
    title: str
    head: bytes
    """A pattern for the first bytes."""
    suffixes: tuple[str, ...] = ()
    advice: str = _EXPORT


FORMATS = (
    Foreign(message("a DICOM file"), rb".{128}DICM", (".dcm", ".dicom")),
    Foreign(message("an SCP-ECG file"), rb".{16}SCPECG", (".scp",)),
    Foreign(message("an ISHNE Holter file"), rb"ISHNE1\.0"),
    Foreign(
        message("a BIOPAC AcqKnowledge file"),
        rb"(?!)",
        (".acq",),
        message(
            "in AcqKnowledge, save it as text (.txt) with its header, as EDF or as MATLAB (.mat)"
        ),
    ),
    Foreign(
        message("a PDF"),
        rb"%PDF-",
        advice=message(
            "it holds only a picture of the ECG, so export it from the program that made it as EDF,"
            " or as a text table (CSV)"
        ),
    ),
)
XML_KINDS = {
    "annotatedecg": message("an HL7 aECG XML file"),
    "restingecgdata": message("a Philips ECG XML file"),
    "restingecg": message("a GE MUSE XML file"),
    "cardiologyxml": message("a GE CardioSoft XML file"),
    "html": message("a web page"),
}


def recognises(path: Path) -> bool:
    return path.is_file() and _identify(path) is not None


def open_record(path: Path, options: SourceOptions) -> NoReturn:
    found = _identify(path)
    assert found is not None
    raise InputError(
        message(
            "{path} is {kind}, which Cardioscope does not read; {advice}",
            path=path,
            kind=found.title,
            advice=found.advice,
        )
    )


def _identify(path: Path) -> Foreign | None:
    head = read_head(path)
    for each in FORMATS:
        if re.match(each.head, head, re.DOTALL) or path.suffix.lower() in each.suffixes:
            return each
    letters = head.replace(b"\0", b"")  # so that UTF-16 matches too
    is_text = not re.search(rb"[\x01-\x08\x0e-\x19]", letters)
    if not (is_text and re.match(_XML, letters) and re.search(rb"<\?xml|</|/>", letters)):
        return None
    tags = {tag.decode().lower() for tag in re.findall(rb"<(?:\w+:)?(\w+)", letters)}
    return Foreign(
        next((t for tag, t in XML_KINDS.items() if tag in tags), message("an XML file")), _XML
    )
