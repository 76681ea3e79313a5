"""The twin of `dsp.classify.sequence` that can be fitted."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from dsp.classify.classifier import LEAD_FEATURES
from dsp.classify.sequence import (
    AHEAD,
    BEAT_CODE,
    FIBRILLATING,
    LEAD_CODE,
    LEAD_GROUPS,
    MEMORY,
    PACED,
    Q,
)
from dsp.classify.timing import TIMING_FEATURES
from dsp.network import Weights

LEAD_WIDTH, BEAT_WIDTH, HEAD_WIDTH = 96, 64, 64
BATCH, WINDOW = 24, 80  # windows of beats
WARM_UP = 6  # beats of a window that count for nothing, unless their episode begins with them


@dataclass
class Beats:
    """Episodes end to end, with a row for each beat."""

    leads: Tensor
    """`[beats, 2, features]`, with zeros for a lead that is absent."""
    timing: Tensor
    allowed: Tensor
    """Which classes the reference allows: all four where it says nothing."""
    rhythm: Tensor
    """1 or 0 for fibrillating and for paced, or NaN where that is not known."""
    ahead: Tensor
    """How many of the next beats come in time to settle this one."""
    place: Tensor
    """In its episode."""
    person: Tensor

    def __getitem__(self, rows: Tensor) -> "Beats":
        return Beats(*(getattr(self, each.name)[rows] for each in fields(self)))


def joined(parts: list[Beats]) -> Beats:
    columns = ([getattr(part, each.name) for part in parts] for each in fields(Beats))
    return Beats(*map(torch.cat, columns))


class SequenceNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(LEAD_FEATURES, LEAD_WIDTH)
        self.second = nn.Linear(LEAD_WIDTH, LEAD_CODE)
        self.attend = nn.Linear(LEAD_CODE, LEAD_GROUPS)
        self.join = nn.Linear(LEAD_CODE + TIMING_FEATURES, BEAT_WIDTH)
        self.memory = nn.LSTM(BEAT_WIDTH, MEMORY, batch_first=True)
        self.memory.bias_hh_l0.data[MEMORY : 2 * MEMORY] += 1.5  # begin by forgetting slowly
        self.summarise = nn.Linear(BEAT_WIDTH + MEMORY, BEAT_CODE)
        self.answer = nn.Linear(BEAT_CODE, Q + 1)
        self.look_ahead = nn.Linear((AHEAD + 1) * BEAT_CODE, HEAD_WIDTH)
        self.settle = nn.Linear(HEAD_WIDTH, PACED + 1)

    def forward(self, leads: Tensor, timing: Tensor, ahead: Tensor) -> tuple[Tensor, Tensor]:
        """The scores of both heads, for windows of beats."""
        present = leads[..., :32].abs().sum(dim=-1, keepdim=True) > 0
        codes = self.second(self.first(leads).relu()).relu()
        shares = self.attend(codes).clamp(-20, 20).exp() * present
        shares = shares / shares.sum(dim=2, keepdim=True).clamp(min=1e-30)
        pooled = (codes * shares.repeat(1, 1, 1, LEAD_CODE // LEAD_GROUPS)).sum(dim=2)
        beats = self.join(torch.cat([pooled, timing], dim=-1)).relu()
        codes = self.summarise(torch.cat([beats, self.memory(beats)[0]], dim=-1)).relu()
        padded, length = nn.functional.pad(codes, (0, 0, 0, AHEAD)), codes.shape[1]
        later = [padded[:, by : by + length] * (ahead >= by)[..., None] for by in range(AHEAD + 1)]
        return self.answer(codes), self.settle(self.look_ahead(torch.cat(later, dim=-1)).relu())

    def weights(self) -> Weights:
        """As they are stored, which is at half precision."""
        values = list(self.parameters())
        values[9], values[10] = (
            values[10],
            values[9],
        )  # an LSTM lists both matrices, then both biases
        pairs = zip(values[::2], values[1::2], strict=True)
        matrices = (torch.cat([matrix.T, bias[None]]) for matrix, bias in pairs)
        return tuple(np.ascontiguousarray(each.detach().half().float()) for each in matrices)

    def save(self, path: Path) -> None:
        np.savez_compressed(path, *(matrix.astype(np.float16) for matrix in self.weights()))


def fit(network: SequenceNetwork, beats: Beats, steps: int) -> float:
    """Train in place, and give the mean loss of the last tenth of the steps."""
    matrices = [each for each in network.parameters() if each.ndim == 2 and len(each) > PACED + 1]
    others = [each for each in network.parameters() if all(each is not one for one in matrices)]
    optimisers = (
        torch.optim.Muon(matrices, lr=0.006, weight_decay=0.15, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, lr=0.005, weight_decay=0.01, fused=True),
    )
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: min((step + 1) / 50, 1 - step / steps))
        for each in optimisers
    ]
    offsets, losses = torch.arange(WINDOW), []
    for _ in range(steps):
        batch = beats[torch.randint(len(beats.place) - WINDOW, (BATCH, 1)) + offsets]
        # Hiding features for a whole window keeps the network from knowing people by their shape.
        shown = torch.rand(BATCH, 1, 2, LEAD_FEATURES) > 0.1
        leads = batch.leads.float() * (shown / 0.9)
        first, settled = network(leads, batch.timing, batch.ahead.minimum(WINDOW - 1 - offsets))
        counted = (offsets >= WARM_UP) | (batch.place <= offsets)
        loss = _class_loss(settled[..., : Q + 1], batch) + 0.5 * _class_loss(first, batch)
        loss = ((loss + 0.4 * _rhythm_loss(settled[..., FIBRILLATING:], batch)) * counted).mean()
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for each in (*optimisers, *schedules):
            each.step()
        losses.append(loss.item())
    return float(np.mean(losses[-steps // 10 :]))


def _class_loss(scores: Tensor, batch: Beats) -> Tensor:
    return -(scores.mT.softmax(dim=1).mT * batch.allowed).sum(dim=-1).add(1e-4).log()


def _rhythm_loss(scores: Tensor, batch: Beats) -> Tensor:
    losses = nn.functional.binary_cross_entropy_with_logits(
        scores, batch.rhythm.nan_to_num(), reduction="none"
    )
    return (losses * ~batch.rhythm.isnan()).sum(dim=-1)
