#!/usr/bin/python3
"""Draws recordings beside their fits: PYTHONPATH=tests tests/fit/picture.py OUT.png [FILE...]

Without files, it draws docs/images/fitting.png. It needs python3-matplotlib.
"""
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import soundfile

from hits import RATE, acoustic, fit, from_onset, sample
from support.sound import render


def draw(axes, path, folder):
    recording, rate = soundfile.read(path, always_2d=True)
    recording = from_onset(recording, rate).mean(axis=1)
    recording = recording[:np.flatnonzero(np.abs(recording) > 1e-4)[-1]]
    seconds = len(recording) / rate
    fitted = from_onset(render(fit(folder, path) + "/kit/it", seconds=seconds), RATE)[:, 0]
    top_db = 20 * np.log10(np.abs(recording).max())
    sides = ("recording", recording, rate), ("fit", fitted, RATE)
    for side, (label, sound, hz) in enumerate(sides):
        head = sound[:hz // 50]
        axes[0].plot(np.arange(len(head)) * 1000 / hz, head, linewidth=0.7, label=label)
        span = hz // 200
        power = np.square(sound[:len(sound) // span * span]).reshape(-1, span).mean(axis=1)
        axes[1].plot(np.arange(len(power)) / 200, 10 * np.log10(power + 1e-9), linewidth=0.8)
        dither = np.random.default_rng(0).normal(0, 1e-9, len(sound))
        axes[2 + side].specgram(sound + dither, NFFT=512, Fs=hz, noverlap=448, cmap="magma",
                                vmin=top_db - 115, vmax=top_db - 25)
        axes[2 + side].set(yscale="symlog", ylim=(100, 20000), xlim=(0, seconds),
                           title=f"{label}, Hz")
    axes[0].set_title(f"{path.stem}: first 20 ms")
    axes[1].set_title("level in dB, over seconds")


def main(output, *names):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = [Path(name) for name in names]
        if not paths:
            acoustic.record(acoustic.Note(74), folder / "guiro.wav")
            paths = [*map(sample, ("drum_heavy_kick", "drum_snare_soft", "drum_cymbal_hard")),
                     folder / "guiro.wav"]
        plt.rcParams["font.size"] = 8
        rows = plt.subplots(len(paths), 4, figsize=(12, 1.9 * len(paths)), squeeze=False)[1]
        for axes, path in zip(rows, paths):
            draw(axes, path, folder)
    rows[0][0].legend()
    plt.tight_layout()
    plt.savefig(output, dpi=80)


if __name__ == "__main__":
    main(*sys.argv[1:])
