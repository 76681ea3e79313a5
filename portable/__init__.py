"""The portable Windows build. It is no part of the installed program."""
