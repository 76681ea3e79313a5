"""Play a record as a serial board or an LSL outlet, so that the real drivers run on it."""
