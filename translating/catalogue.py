"""Reads, updates and checks the catalogue of one language."""

from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message, pofile

from drivers.messages import places


def read(path: Path) -> Catalog:
    with path.open(encoding="utf-8-sig") as file:  # as Notepad may have saved it
        return pofile.read_po(file, abort_invalid=True)


def update(path: Path, template: Catalog, code: str) -> Catalog:
    """A changed sentence keeps its translation, marked fuzzy, and shows in English meanwhile."""
    catalogue = read(path) if path.exists() else Catalog(code, project="Cardioscope", fuzzy=False)
    catalogue.update(template, update_creation_date=False)
    write(path, catalogue)
    return catalogue


def write(path: Path, catalogue: Catalog) -> None:
    for entry in catalogue:
        entry.flags -= {"python-format"}  # Babel takes "5 % of" for a place
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        pofile.write_po(file, catalogue, width=100, ignore_obsolete=True, include_lineno=False)


def faults(catalogue: Catalog, template: Catalog) -> Iterator[str]:
    for wanted in filter(lambda entry: entry.id, template):
        entry = catalogue.get(_forms(wanted.id)[0], wanted.context)
        if entry is None or entry.fuzzy or _forms(entry.id) != _forms(wanted.id):
            yield f"not translated: {wanted.id!r}"
        elif fault := fault_in(entry, catalogue.num_plurals):
            yield f"{fault}: {wanted.id!r}"
    for entry in catalogue:
        if entry.id and template.get(_forms(entry.id)[0], entry.context) is None:
            yield f"no longer in the source: {entry.id!r}"


def fault_in(entry: Message, plural_forms: int) -> str | None:
    translations = _forms(entry.string or "")
    if not all(translations) or len(translations) != (plural_forms if entry.pluralizable else 1):
        return "not translated"
    # English may write "one beat"; a language whose first form also serves 21 needs the count.
    wanted = places(_forms(entry.id)[-1])
    try:
        same = all(places(translation) == wanted for translation in translations)
    except ValueError:
        same = False
    return None if same else "its values differ from the original's"


def _forms(text: str | tuple[str, ...] | list[str]) -> tuple[str, ...]:
    return (text,) if isinstance(text, str) else tuple(text)
