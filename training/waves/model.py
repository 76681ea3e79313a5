"""The network of `dsp.waves.network` in torch, with its loss and its export."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from dsp.waves.features import CHANNELS
from dsp.waves.frames import LENGTH
from dsp.waves.network import DEPTH, LAYERS, STRIDE

PLACED_UP_TO = 40  # layers this short have a bias for each point, and so know where R is
TARGET_WIDTHS = (0.9, 0.7, 0.9, 0.55, 0.6, 1.6, 0.8, 1.2)  # in output points, for each mark
PLACING_WEIGHT = 0.5


class Layer(nn.Module):
    def __init__(self, source: tuple[int, int], length: int, channels: int, taps: int) -> None:
        super().__init__()
        self.stride, self.taps = source[0] // length, taps
        width = taps * source[1]
        self.weights = nn.Parameter(torch.randn(channels, width) / width**0.5)
        self.biases = nn.Parameter(
            torch.zeros(channels, 1, length if length <= PLACED_UP_TO else 1)
        )
        self.norm = nn.BatchNorm2d(channels)

    def forward(self, values: Tensor) -> Tensor:
        kernel = self.weights.view(len(self.weights), 1, self.taps, -1).permute(0, 3, 1, 2)
        values = functional.conv2d(values, kernel, None, (1, self.stride), (0, self.taps // 2))
        values = self.norm(values)
        return values + self.biases if self.biases.shape[2] > 1 else values

    def folded(self) -> tuple[Tensor, Tensor]:
        """Weights and biases with the normalisation worked into them."""
        scale = self.norm.weight / (self.norm.running_var + self.norm.eps).sqrt()
        shift = self.norm.bias - scale * self.norm.running_mean
        return self.weights.T * scale, self.biases[:, 0].T + shift


class Model(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        sources = [(LENGTH, CHANNELS), *(layer[:2] for layer in LAYERS[:-1])]
        self.layers = nn.ModuleList(
            Layer((max(length, layer[0]), channels), *layer)
            for (length, channels), layer in zip(sources, LAYERS, strict=True)
        )
        nn.init.constant_(self.layers[-1].norm.weight, 2.0)
        nn.init.constant_(self.layers[-1].norm.bias, -4.0)

    def forward(self, features: Tensor) -> Tensor:
        """From `[beats, points, channels]` to `[beats, marks, points]`."""
        values = features[:, None].permute(0, 3, 1, 2)
        on_the_way_down = [values]
        for index, layer in enumerate(self.layers[:-1]):
            if index > DEPTH:
                doubled = functional.interpolate(values, scale_factor=(1, 2))
                values = on_the_way_down[2 * DEPTH - index] + doubled
            values = layer(values).relu_()
            on_the_way_down.append(values)
        return self.layers[-1](values)[:, :, 0].contiguous()

    def export(self, path: Path) -> None:
        arrays = {
            f"{name}{index}": np.ascontiguousarray(values.detach().numpy(), dtype=np.float16)
            for index, layer in enumerate(self.layers)
            for name, values in zip(("weights", "biases"), layer.folded(), strict=True)
        }
        np.savez(path, **arrays)  # type: ignore[arg-type]


def loss_of(log_odds: Tensor, points: Tensor, known: Tensor) -> Tensor:
    """Cross-entropy over the places and absence of each mark, plus the error of its mean place."""
    present, places = ~points.isnan(), torch.arange(log_odds.shape[2])
    true = points.nan_to_num() / STRIDE
    widths = torch.tensor(TARGET_WIDTHS)[:, None]
    target = (-0.5 * ((places - true[..., None]) / widths) ** 2).clamp(min=-30).softmax(2)
    log_shares = log_odds.log_softmax(2)
    presence = log_odds[..., 0] - log_shares[..., 0]
    mean = (log_shares.clamp(min=-30).exp() * places).sum(2)
    placing = PLACING_WEIGHT * functional.smooth_l1_loss(mean, true, reduction="none", beta=2.0)
    placing = placing - (target * log_shares).sum(2)
    absence = functional.binary_cross_entropy_with_logits(
        presence, present.float(), reduction="none"
    )
    return ((placing * present + absence) * known).mean()
