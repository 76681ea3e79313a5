"""Fit the weights of `dsp.rhythm_net`: `python -m training.rhythm_net DATA_FOLDER --out FILE`."""

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from scipy import signal
from torch import nn

from dsp import rhythm_net
from dsp.kernel import Floats, Singles
from dsp.rhythm_net import RATE_HZ, WINDOW
from training.command import seed_torch, training_parser
from training.rhythm_strips import FIBRILLATION, ORGANISED, UNKNOWN, Library, as_monitored

ECG_STRIPS, HANDHELD_STRIPS, SPOILT_STRIPS, NOISE_STRIPS = 36_000, 3500, 2000, 12_000
STEPS, BATCH = 14_000, 192
NOISY_RATIO = 0.3  # RMS noise over QRS height, both in the band that beats are found in
SPOILT_CHANCE = 0.8  # that a second is noisy, in a strip that was marked as noise


class Examples:
    """Windows of ECG with fresh noise each time, and targets that are NaN where unclear."""

    def __init__(self, data: Path, random: Generator) -> None:
        self._random = random
        library = Library(data, random)
        strips = [library.ecg() for _ in range(ECG_STRIPS)]
        strips += [library.handheld_ecg(spoilt=False) for _ in range(HANDHELD_STRIPS)]
        strips += [library.handheld_ecg(spoilt=True) for _ in range(SPOILT_STRIPS)]
        ecg, rhythms = zip(*strips, strict=True)
        self._own_noise = np.repeat(
            [0, np.nan, SPOILT_CHANCE], [ECG_STRIPS, HANDHELD_STRIPS, SPOILT_STRIPS]
        )
        noise, rhythmic = zip(*(library.noise() for _ in range(NOISE_STRIPS)), strict=True)
        self._rhythms = np.array([rhythm[::2] for rhythm in rhythms], dtype=np.int8)
        self._rhythmic = np.array(rhythmic)
        band = signal.butter(2, (3, 30), "band", fs=RATE_HZ, output="sos")
        self._ecg, self._noise = as_monitored(list(ecg)), as_monitored(list(noise))
        self._ecg /= (
            np.percentile(abs(signal.sosfilt(band, self._ecg)), 99.5, axis=1)[:, None] + 1e-9
        )
        self._noise_in_band = signal.sosfilt(band, self._noise)
        level = self._noise_in_band.std(axis=1, keepdims=True) + 1e-9
        self._noise /= level
        self._noise_in_band /= level

    def batch(self) -> tuple[Singles, Floats]:
        random = self._random
        strips, noises = self._windows(len(self._ecg)), self._windows(NOISE_STRIPS)
        rhythm, rhythmic = self._rhythms[strips], self._rhythmic[noises[0][:, 0]]
        ventricular_s = (rhythm > ORGANISED).sum(axis=1) / RATE_HZ
        fibrillating_s = (rhythm == FIBRILLATION).sum(axis=1) / RATE_HZ
        # Rhythmic noise that buries the QRS is fibrillation to any eye, so it is not asked for.
        loudest = np.where(ventricular_s > 0, 0.25, np.where(rhythmic, 0.6, 2.5))
        quietest = np.where(random.random(BATCH) < 0.5, 0.003, 0.06)
        gain = np.exp(random.uniform(np.log(quietest), np.log(loudest)))
        own_noise = self._own_noise[strips[0][:, 0]]
        gain[own_noise != 0] *= 0.1
        gain[(gain > 1.5) & (random.random(BATCH) < 0.5)] = 100  # noise alone
        traces = self._ecg[strips] + gain[:, None] * self._noise[noises]
        traces *= random.choice((-1, 1), (BATCH, 1))
        traces[:4, : random.integers(WINDOW - RATE_HZ)] = 0  # as after a gap
        ratio = gain * self._noise_in_band[noises][:, -RATE_HZ:].std(axis=1)
        targets = np.column_stack([
            np.maximum(1 / (1 + (NOISY_RATIO / (ratio + 1e-6)) ** 5), own_noise),
            np.select([ventricular_s == 0, ventricular_s > 1.2], [0, 1], np.nan),
            np.select([fibrillating_s < 1, fibrillating_s > 2.6], [0, 1], np.nan),
        ])  # fmt: skip
        targets[(rhythm == UNKNOWN).any(axis=1)] = np.nan
        targets[:4, 1:] = np.where(targets[:4, 1:] == 0, 0, np.nan)
        return rhythm_net.normalise(traces), targets

    def _windows(self, strip_count: int) -> tuple[np.ndarray, np.ndarray]:
        starts = self._random.integers(RATE_HZ // 2, self._ecg.shape[1] - WINDOW, (BATCH, 1))
        return self._random.integers(strip_count, size=(BATCH, 1)), starts + np.arange(WINDOW)


def make_net() -> nn.Sequential:
    layers, channels = [], 1
    for taps, stride, outputs in rhythm_net.LAYERS:
        layers += [nn.Conv1d(channels, outputs, taps, stride), nn.BatchNorm1d(outputs), nn.ReLU()]
        channels = outputs
    return nn.Sequential(*layers[:-2], nn.Flatten())


def flat_weights(net: nn.Sequential) -> Singles:
    """For each output channel its taps, step by step, then its bias."""
    parts = []
    for layer, following in zip(net[::3], net[1::3], strict=True):
        normalised = isinstance(following, nn.BatchNorm1d)
        fused = nn.utils.fuse_conv_bn_eval(layer, following) if normalised else layer
        parts.append(torch.cat([fused.weight.transpose(1, 2).flatten(1), fused.bias[:, None]], 1))
    return np.concatenate([part.detach().numpy().ravel() for part in parts])


def main(data: Path, out: Path) -> None:
    seed_torch()
    examples, net = Examples(data, np.random.default_rng(0)), make_net()
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=STEPS)
    recent = torch.zeros(3)
    for step in range(1, STEPS + 1):
        inputs, targets = map(torch.from_numpy, examples.batch())
        losses = nn.functional.binary_cross_entropy_with_logits(
            net(inputs[:, None]), targets.float().nan_to_num(), reduction="none"
        )
        losses = (losses * ~targets.isnan()).mean(dim=0)
        optimiser.zero_grad()
        losses.sum().backward()
        optimiser.step()
        schedule.step()
        recent += losses.detach() / 500
        if step % 500 == 0:
            print(step, recent.numpy().round(4), flush=True)
            recent.zero_()
    np.save(out, flat_weights(net.eval()).astype(np.float16))


if __name__ == "__main__":
    main(**vars(training_parser(__doc__, rhythm_net.WEIGHTS_PATH).parse_args()))
