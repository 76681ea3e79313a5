"""LSL settings that keep tests and benchmarks on this machine."""

import os
import sys
from pathlib import Path

# liblsl falls back to multicast on any flaw in this text: no indents, no comments.
SETTINGS = """\
[ports]
IPv6 = disable
PortRange = 200
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {{127.0.0.1}}
MachineAddresses = {{127.0.0.1}}
AddressesOverride = {{127.0.0.1}}
TTLOverride = 0
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {session}
[tuning]
MulticastMinRTT = 0.1
[log]
level = -2
"""


def keep_lsl_on_loopback(folder: Path, session: str) -> None:
    """Applies to this process and its children, which see only streams of the same session."""
    if "pylsl" in sys.modules:
        raise RuntimeError("pylsl is already loaded, so it may have read its settings")
    path = folder / "lsl_api.cfg"
    path.write_text(SETTINGS.format(session=session), encoding="ascii")
    os.environ["LSLAPICFG"] = str(path)
