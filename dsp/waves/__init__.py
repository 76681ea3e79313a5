"""The waves of each beat, the median beat, and the intervals and ST measured on it."""
