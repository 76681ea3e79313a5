"""Fit the delineator's network: `python -m training.waves LUDB_FOLDER`."""
