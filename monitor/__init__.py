"""The Cardioscope application. Programs use it through its commands and their events."""

import gc
import os

# The matrices here are small: a pool of spinning BLAS threads would only take the other cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# By default the collector spends a tenth of the start-up searching the libraries for garbage.
gc.set_threshold(20_000)

__all__: list[str] = []
