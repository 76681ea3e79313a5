"""Beds that come back after a crash or a power cut, with their patients and recordings."""
