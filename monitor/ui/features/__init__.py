"""Parts of the main window beyond its core. Each module has an `install(window)`."""
