"""Compiled kernels on disk, keyed to every source that went into them.

numba's own cache looks at a kernel's file alone, though the kernels and constants that it takes
from other files are compiled into it. It also keeps an index, which two programs can spoil by
writing at once. Here each compiled kernel is one file, whose name says what it was made from.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from platformdirs import user_cache_path

DIGEST_CHARACTERS = 16
_COMMENT = re.compile(r"#.*")
# Parsing the files in full would add a tenth of a second to every start.
_IMPORT = re.compile(r"^[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|(?:.*\\\n)*.*)", re.MULTILINE)


class KernelCache(NullCache):  # type: ignore[misc]
    """A file that cannot be read or written costs a compilation, and no more."""

    def __init__(self, function: Callable[..., object], package: Path, folder: Path) -> None:
        self._package, self._folder, self._module = package, folder, function.__module__
        self._name, self._line = function.__name__, function.__code__.co_firstlineno
        self._sources = _sources_key(package, self._module)

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            stored = self._path(signature, context).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:DIGEST_CHARACTERS], stored[DIGEST_CHARACTERS:]
        if checksum != _digest(payload).encode():
            return None
        # Running needs only the allocator. numba would load its whole compiler here, and SciPy.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which hold in this process alone
            return
        # Last come its callees' environments. None is read, and each would import a part of numba.
        payload = dumps((*compiled._reduce()[:-1], ()))
        path = self._path(signature, compiled.target_context)
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with suppress(OSError):
            try:
                partial.write_bytes(_digest(payload).encode() + payload)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
        for outdated in self._outdated():
            with suppress(OSError):
                outdated.unlink()

    def _path(self, signature: Any, context: Any) -> Path:
        processor = context.codegen().magic_tuple()
        variant = _digest(repr((self._line, list(map(str, signature)), processor)).encode())
        return self._folder / f"{self._module}-{self._sources}-{self._name}-{variant}.bin"

    def _outdated(self) -> Iterator[Path]:
        for path in self._folder.glob("*-*-*"):
            module, sources, _ = path.name.split("-", 2)
            replaced = module == self._module and sources != self._sources
            if replaced or _file_of(self._package, module) is None:
                yield path
        yield from self._package.glob("**/__pycache__/*.nb[ic]")  # numba's, of earlier releases


def cache_for(function: Callable[..., object]) -> Any:
    """Only a function at the top of a package's module is determined by source files alone."""
    file, top = Path(function.__code__.co_filename), function.__module__.partition(".")[0]
    packages = (each for each in file.parents if each.name == top)
    package = next((each for each in packages if _file_of(each, function.__module__) == file), None)
    if package is None or function.__qualname__ != function.__name__:
        return NullCache()
    folder = cache_folder(package)
    return NullCache() if folder is None else KernelCache(function, package, folder)


@cache
def cache_folder(package: Path = Path(__file__).parent) -> Path | None:
    """The first that can be written: in NUMBA_CACHE_DIR, beside the code, or the user's own."""
    name = f"kernels-{sys.implementation.cache_tag}-{sys.platform}"
    apart = f"{name}-{_digest(bytes(package))}"  # from those of other installations
    chosen = [Path(numba.config.CACHE_DIR, apart)] if numba.config.CACHE_DIR else []
    users = user_cache_path("cardioscope", appauthor=False) / apart
    for folder in (*chosen, package / "__pycache__" / name, users):
        # Not by `tempfile`, which on Windows tries a forbidden folder almost for ever.
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe = folder / uuid.uuid4().hex
            os.close(os.open(probe, os.O_CREAT | os.O_WRONLY))
            probe.unlink()
            return folder
    return None


@cache
def _sources_key(package: Path, module: str) -> str:
    """Changes with the module, and with all of its package that it imports, however indirectly."""
    digests: dict[str, str] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in digests:
            digests[name], imported = _read(package, name)
            waiting += imported
    return _digest(repr((sorted(digests.items()), numba.__version__, np.__version__)).encode())


@cache
def _read(package: Path, module: str) -> tuple[str, list[str]]:
    """A module's digest, and the modules of its package that it imports."""
    if (file := _file_of(package, module)) is None:
        return "", []
    text = file.read_text("utf-8")
    within = module if file.stem == "__init__" else module.rpartition(".")[0]
    names = []
    for origin, listed in _IMPORT.findall(_COMMENT.sub("", text)):
        words = re.findall(r"[\w.]+", listed)
        if origin:
            origin = resolve_name(origin, within)
            names += [origin, *(f"{origin}.{word}" for word in words)]
        else:  # `import a.b` also gives all that `a` holds
            names += [
                word.rsplit(".", up)[0] for word in words for up in range(word.count(".") + 1)
            ]
    return _digest(text.encode()), [name for name in names if _file_of(package, name)]


def _file_of(package: Path, module: str) -> Path | None:
    top, *inner = module.split(".")
    if top != package.name:
        return None
    path = package.joinpath(*inner)
    return next(filter(Path.is_file, (path / "__init__.py", Path(f"{path}.py"))), None)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:DIGEST_CHARACTERS]
