"""Recordings: writing them so that they survive, and reading them back."""
