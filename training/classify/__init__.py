"""Fit the network that labels beats and recognises atrial fibrillation and pacing."""
