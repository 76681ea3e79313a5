"""`cardioscope score`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from monitor.cli import options


def score(
    records: Annotated[list[str], Argument(metavar="RECORD...", help="Annotated WFDB records.")],
    leads: options.Leads = None,
) -> None:
    """Compare beats with the reference annotations."""
    import numpy as np

    from monitor.events import Beat
    from monitor.sinks import EventLog, run_record
    from replay.open import open_record
    from replay.scoring import read_reference, score_beats

    for name in records:
        log = EventLog(Beat)
        run_record(open_record(name, options.source_options(None, leads, None, None)), [log])
        reference = read_reference(Path(name.removesuffix(".hea")))
        print(name, score_beats(reference, np.array([beat.t for beat in log.events]), 300.0))
