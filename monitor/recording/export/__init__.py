"""Hand a recording on in formats that other tools read, one format in each module."""
