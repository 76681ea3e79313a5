"""Exercise tests: their protocols, their conduct and their results."""
