"""Settings of the whole process. A command makes them; importing a package never does."""

import gc
import os


def tune_process() -> None:
    """Call it before numpy is first imported."""
    # The matrices here are small: a pool of spinning BLAS threads would only take the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default the collector spends a tenth of the start-up searching the libraries for garbage.
    gc.set_threshold(20_000)


def age_loaded_objects() -> None:
    """What the start has loaded will stay, so move it to the oldest generation without a search."""
    gc.freeze()
    gc.unfreeze()


def core_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
