"""The views of the four shape and rhythm methods, for the main and the review window."""
