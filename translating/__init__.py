"""Keeps the catalogues in step with the source. `python -m translating --help` says how."""
