"""Train on LUDB records and write the weights."""

import logging

import torch

from dsp.waves.network import WEIGHTS
from training import manifest
from training.command import seed_torch, training_parser
from training.waves.examples import Examples, read_strips
from training.waves.model import Model, loss_of

BATCH = 96
STRIPS_PER_ROUND = 600
FOLDS = 3  # record n is in fold n % FOLDS

log = logging.getLogger(__name__)


def train(examples: Examples, steps: int) -> Model:
    model = Model()
    matrices = [layer.weights for layer in model.layers[1:-1]]
    others = [each for each in model.parameters() if not any(each is one for one in matrices)]
    optimisers = (
        torch.optim.Muon(matrices, lr=0.012, weight_decay=0.1, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, lr=0.015, weight_decay=0.01, fused=True),
    )
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: min((step + 1) / 40, 1 - step / steps))
        for each in optimisers
    ]
    step = 0
    while step < steps:
        features, points, known = map(torch.from_numpy, examples.draw(STRIPS_PER_ROUND))
        batches = torch.randperm(len(features)).split(BATCH)[:-1][: steps - step]
        total = 0.0
        for batch in batches:
            loss = loss_of(model(features[batch]), points[batch], known[batch])
            model.zero_grad()
            loss.backward()
            for each in (*optimisers, *schedules):
                each.step()
            total += loss.item()
        step += len(batches)
        log.info("step %d: loss %.3f", step, total / len(batches))
    return model


def main() -> None:
    parser = training_parser(__doc__, WEIGHTS)
    parser.add_argument("--hold-out", type=int, choices=range(FOLDS), help="a fold to leave out")
    parser.add_argument("--steps", type=int, default=4000)
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    seed_torch()
    records = manifest.records(arguments.data, "ludb", "training")
    taught = [record for record in records if int(record.name) % FOLDS != arguments.hold_out]
    strips = [strip for record in taught for strip in read_strips(record)]
    train(Examples(strips, seed=0), arguments.steps).export(arguments.out)


if __name__ == "__main__":
    main()
