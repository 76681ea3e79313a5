"""The Cardioscope application. Programs use it through its commands and their events."""

import os

# The matrices here are small: a pool of spinning BLAS threads would only take the other cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

__all__: list[str] = []
