"""Download a PhysioNet record into the user's cache, once."""

import logging
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from platformdirs import user_cache_path

from drivers.kinds import PHYSIONET
from drivers.messages import message
from drivers.network import network_failure
from drivers.source import InputError
from replay.formats.wfdb import ANNOTATORS, NULL_SEGMENT
from replay.formats.wfdb_header import read_header
from replay.scratch import scratch_folder

if TYPE_CHECKING:
    from http.client import HTTPResponse

MIRROR_VARIABLE = "CARDIOSCOPE_PHYSIONET"
SITE = "https://physionet.org"
FIRST_VERSION = "1.0.0"
TIMEOUT_S = 30.0
PIECE_BYTES = 1 << 16
LOG_EVERY_S = 2.0

Progress = Callable[[str, int, int | None], None]
"""Is given a file's name, the bytes of it received, and its size if that is known."""

_ADDRESS = re.compile(r"(\w[-\w]*)(?:/(\d+\.\d+\.\d+))?/((?:\w[-.\w]*/)*)(\w[-\w]*)(?:\.hea)?")
_VERSION = re.compile(r"(?:/|Version: *)(\d+\.\d+\.\d+)")

log = logging.getLogger(__name__)


def fetch_record(address: str, on_progress: Progress | None = None) -> Path:
    """The cached record `DATABASE[/VERSION]/RECORD`, named without an extension."""
    parts = _ADDRESS.fullmatch(address)
    if parts is None:
        raise InputError(
            message(
                "write {form}, as in {example}, not '{address}'",
                form=PHYSIONET.form,
                example=PHYSIONET.source("mitdb/100"),
                address=address,
            )
        )
    database, version, within, name = parts.groups()
    folder = user_cache_path("cardioscope", appauthor=False) / "physionet" / database
    folder = folder / (version or "") / within
    if not (folder / f"{name}.hea").is_file():
        site = os.environ.get(MIRROR_VARIABLE, SITE).rstrip("/")
        if not site.startswith(("http://", "https://")):
            raise InputError(
                message("{variable} must begin with http:// or https://", variable=MIRROR_VARIABLE)
            )
        url = f"{site}/files/{quote(database)}/{version or _newest(site, database)}/{quote(within)}"
        log.info(message("Downloading {name} from {url}", name=name, url=url))
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_folder(folder, ".partial-") as partial:
            files = _Download(url, partial, on_progress or _progress_log()).record(name)
            for file in reversed(files):  # the header goes last: it marks the record as whole
                file.replace(folder / file.name)
    return folder / name


class _Download:
    def __init__(self, url: str, folder: Path, on_progress: Progress) -> None:
        self._url, self._folder, self._on_progress = url, folder, on_progress

    def record(self, name: str) -> list[Path]:
        """All the files of a record, its header first."""
        files = [self._needed(f"{name}.hea")]
        headers = [read_header(files[0])]
        for segment in dict.fromkeys(segment for segment, _ in headers[0].segments):
            if segment != NULL_SEGMENT:
                files.append(self._needed(f"{segment}.hea"))
                headers.append(read_header(files[-1]))
        signals = {each.file_name for header in headers for each in header.signals}
        files += [self._needed(signal) for signal in sorted(signals - {NULL_SEGMENT})]
        annotations = (self._file(f"{name}.{annotator}") for annotator in ANNOTATORS)
        return [*files, *islice(filter(None, annotations), 1)]

    def _needed(self, name: str) -> Path:
        path = self._file(name)
        if path is None:
            raise InputError(
                message(
                    "there is no file {url}; check the database and record", url=self._url + name
                )
            )
        return path

    def _file(self, name: str) -> Path | None:
        with _request(self._url + quote(name)) as response:
            if response is None:
                return None
            size, received = response.length, 0
            with (self._folder / name).open("wb") as file:
                while piece := response.read(PIECE_BYTES):
                    received += file.write(piece)
                    self._on_progress(name, received, size)
            if size is not None and received < size:
                raise ConnectionError(
                    message(
                        "it broke off after {received} of {size} bytes",
                        received=received,
                        size=size,
                    )
                )
        return self._folder / name


def _newest(site: str, database: str) -> str:
    """A database's page leads to its newest version. A mirror of the files alone has no pages."""
    with _request(f"{site}/content/{quote(database)}/") as response:
        if response is None:
            return FIRST_VERSION
        page = response.read(1 << 20).decode(errors="replace")
        stated = _VERSION.search(response.url.partition("/content")[2])
        stated = stated or _VERSION.search(page[max(page.find("Version:"), 0) :][:40])
    return stated[1] if stated else FIRST_VERSION


@contextmanager
def _request(url: str) -> Iterator["HTTPResponse | None"]:
    """The response, or None if there is no such file."""
    from http.client import HTTPException
    from urllib.error import HTTPError, URLError
    from urllib.request import urlopen

    try:
        try:
            response = urlopen(url, timeout=TIMEOUT_S)
        except HTTPError as error:
            error.close()
            if error.code in (401, 403):
                raise InputError(
                    message("{url} needs a login; download the record yourself", url=url)
                ) from error
            if error.code != 404:
                raise ConnectionError(
                    message("the server answered with error {code}", code=error.code)
                ) from error
            yield None
        else:
            with response:
                yield response
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error) if isinstance(error, URLError) else error
        raise ConnectionError(
            message(
                "cannot download {url}: {cause}", cause=network_failure(cause) or cause, url=url
            )
        ) from error


def _progress_log() -> Progress:
    logged_at = time.monotonic()

    def report(name: str, received: int, size: int | None) -> None:
        nonlocal logged_at
        if time.monotonic() - logged_at >= LOG_EVERY_S or received == size:
            logged_at = time.monotonic()
            log.info(message("  {progress}", progress=describe_progress(name, received, size)))

    return report


def describe_progress(name: str, received: int, size: int | None) -> str:
    amount = message("{name}: {size_kb:,.0f} kB", size_kb=received / 1000, name=name)
    return (
        message("{amount} ({percent} %)", percent=100 * received // size, amount=amount)
        if size
        else amount
    )
