"""Parts of the main window beyond its core. Each module has an `install(window)`."""

FEATURES = (
    "sources",
    "alarms",
    "open_files",
    "warnings",
    "restart",
    "controls",
    "strips",
    "playback",
    "recording",
    "patient",
    "learning",
    "exercise",
    "ward",
    "median_beat",
    "methods",
    "signal",
    "plain_layout",
)
"""In the order in which they take their places in menus, bars and tabs."""
