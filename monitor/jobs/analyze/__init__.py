"""`analyze`: run sources through the live pipeline, and write what it finds to files."""
