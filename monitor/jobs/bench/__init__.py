"""Prove an acquisition chain: send a known signal through it, and judge what comes out."""
