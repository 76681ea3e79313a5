"""The trainable twin of `dsp.network`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import nn

from dsp.kernel import Indices, Singles
from dsp.network import Weights

BATCH = 512


@dataclass
class Examples:
    """Cases that all have the same number of leads."""

    features: Singles
    classes: Indices
    importance: Singles


class LeadNetwork(nn.Module):
    def __init__(self, features: int, widths: tuple[int, int, int], classes: int) -> None:
        super().__init__()
        first, second, third = widths
        sizes = [(features, first), (first, second), (second, 1), (2 * second, third)]
        # The first class always scores 0, so two classes need one output.
        self.layers = nn.ModuleList(nn.Linear(*size) for size in [*sizes, (third, classes - 1)])

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        first, second, attend, third, last = self.layers
        hidden = second(first(features).relu()).relu()
        attended = (attend(hidden).softmax(dim=1) * hidden).sum(dim=1)
        scores = last(third(torch.cat([attended, hidden.amax(dim=1)], dim=1)).relu())
        return nn.functional.pad(scores, (1, 0))

    def weights(self) -> Weights:
        """As they are stored, which is at half precision."""
        matrices = (torch.cat([layer.weight.T, layer.bias[None]]) for layer in self.layers)
        return tuple(np.ascontiguousarray(each.detach().half().float()) for each in matrices)

    def take(self, weights: Weights) -> None:
        """The reverse of `weights`."""
        for layer, matrix in zip(self.layers, map(torch.from_numpy, weights), strict=True):
            layer.load_state_dict({"weight": matrix[:-1].T, "bias": matrix[-1]})

    def save(self, path: Path) -> None:
        np.savez_compressed(path, *(matrix.astype(np.float16) for matrix in self.weights()))


def fit(
    network: LeadNetwork,
    groups: Sequence[Examples],
    epochs: int,
    random: np.random.Generator,
    *,
    decay: float = 0.05,
    peak_rate: float = 3e-3,
) -> float:
    """Train in place, and give the mean loss of the last epoch."""
    counts = [max(len(group.classes) // BATCH, 1) for group in groups]
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, peak_rate, epochs * sum(counts))
    for _ in range(epochs):
        batches = [
            (group, rows)
            for group, count in zip(groups, counts, strict=True)
            for rows in np.array_split(random.permutation(len(group.classes)), count)
        ]
        total = 0.0
        for index in random.permutation(len(batches)):
            group, rows = batches[index]
            scores = network(torch.from_numpy(group.features[rows]))
            classes = torch.from_numpy(group.classes[rows])
            losses = nn.functional.cross_entropy(scores, classes, reduction="none")
            loss = (losses * torch.from_numpy(group.importance[rows])).mean()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            total += loss.item()
    return total / len(batches)


def grouped(cases: Sequence[Examples]) -> list[Examples]:
    """Join examples that have the same number of leads."""
    cases = [case for case in cases if len(case.classes)]
    return [
        Examples(
            np.concatenate([case.features for case in alike]),
            np.concatenate([case.classes for case in alike]),
            np.concatenate([case.importance for case in alike]),
        )
        for leads in sorted({case.features.shape[1] for case in cases})
        for alike in [[case for case in cases if case.features.shape[1] == leads]]
    ]
