"""What every training script asks for, and where its weights go."""

import argparse
from pathlib import Path

import torch


def training_parser(purpose: str | None, shipped: Path) -> argparse.ArgumentParser:
    """Gives `data` and `out`. The shipped weights are replaced only by `--ship`."""
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("data", type=Path, help="the folder of reference recordings")
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--out", type=Path, help="write the weights to this file")
    where.add_argument(
        "--ship",
        dest="out",
        action="store_const",
        const=shipped,
        help="replace the weights that the program uses",
    )
    return parser


def seed_torch() -> None:
    """Sums are ordered differently on several threads, so a run repeats only on one."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
