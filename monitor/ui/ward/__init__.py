"""The central station: a tile for each bed."""
