"""Tell one set of network weights from another."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def weights_hash() -> str:
    """Twelve hex digits of the SHA-256 of all the weights that this package ships."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(package.rglob("*.np[yz]"), key=Path.as_posix):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
