"""A bed as it runs: its supervision, its alarm sounds, its publishing, and the ward."""
