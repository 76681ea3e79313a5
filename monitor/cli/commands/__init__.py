"""One module for each command."""

from monitor.cli.commands.analyze import analyze
from monitor.cli.commands.bench import bench
from monitor.cli.commands.cohort import cohort
from monitor.cli.commands.devices import devices
from monitor.cli.commands.emulate import emulate
from monitor.cli.commands.export import export
from monitor.cli.commands.live import live
from monitor.cli.commands.martinet import martinet
from monitor.cli.commands.review import review
from monitor.cli.commands.score import score
from monitor.cli.commands.ward import ward

COMMANDS = (live, martinet, review, export, ward, analyze, cohort, score, devices, emulate, bench)
"""In the order of `--help`."""
