#!/usr/bin/python3
"""Draws the pictures in docs/instruments.md. It needs python3-matplotlib and python3-soundfile.

Usage: scripts/spectrograms.py [FOLDER]
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import soundfile
from matplotlib.figure import SubFigure
from numpy.typing import NDArray
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
RATE = 48000
Sound = NDArray[np.float64]

VOICES = {
    "ks": ["/ks/hit 0.5 250 c", "/ks/hit 1 400 r", "/ks/hit 0 50 r"],
    "drum": [
        "/drum/hit",
        "/drum/hit 600 wave saw release 0.6",
        "/drum/hit 140 noise 0.5 color gray",
    ],
    "pluck": ["/pluck/hit", "/pluck/hit 60 0.5 4 stretch 4", "/pluck/hit 440 0.5 6 vibrato 1"],
    "string": ["/string/hit 110", "/string/hit 110 bright 1 pick 0.25", "/string/hit 55 stiff 1"],
    "noise": ["/noise/hit", "/noise/hit 1200 filter bandpass bursts 4", "/noise/hit 800 res 1"],
    "membrane": [
        "/membrane/hit",
        "/membrane/hit pos 0 tension 1",
        "/membrane/hit shape timpani pos 0.7",
    ],
    "bell": ["/bell/hit", "/bell/hit shape bar", "/bell/hit 100 shape random burst 0.01"],
    "metal": ["/metal/hit tone 0", "/metal/hit tone 0.5", "/metal/hit tone 1"],
    "storm": ["/storm/start", "/storm/start low 200 high 5000 speed 3"],
    "kit": [
        f"/kit/{name}"
        for name in """kick snare rim clap hat hat_open tom_low tom_mid tom_high
            crash ride cowbell timpani marimba bell guitar bass ks_snare ks_crash ks_plink
            ks_string""".split()
    ],
}


def render(line: str) -> Sound:
    """At most three seconds, and only until it has fallen 70 dB."""
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/sound.wav"
        subprocess.run(
            [
                ROOT / "build/rimshotd",
                "--render",
                "-",
                "--output",
                path,
                "--seed",
                "1",
                "--duration",
                "3",
            ],
            input=line,
            text=True,
            check=True,
        )
        sound: Sound = soundfile.read(path)[0].mean(axis=1)
    return sound[: np.flatnonzero(np.abs(sound) > np.abs(sound).max() / 3000)[-1]]


def spectrogram(sound: Sound, freqs: Sound) -> Sound:
    """In dB. Each octave has its own window, to show both low notes and quick clicks."""
    longest = min(len(sound) // 3, RATE // 5)
    centres = np.linspace(0, len(sound), 300).astype(int)[:, None] + longest
    padded = np.pad(sound, longest)
    sizes = np.minimum(longest, 2 ** np.round(np.log2(60 * RATE / freqs))).astype(int)
    levels = np.zeros((len(freqs), len(centres)))
    for size in set(sizes):
        pieces = padded[centres - size // 2 + np.arange(size)] * np.blackman(size) / size
        bins = np.round(freqs[sizes == size] / RATE * 4 * size).astype(int)
        levels[sizes == size] = np.abs(np.fft.rfft(pieces, 4 * size)[:, bins]).T
    decibels: Sound = 20 * np.log10(levels / levels.max() + 1e-9)
    return decibels


def draw(figure: SubFigure, line: str) -> None:
    sound = render(line)
    seconds = len(sound) / RATE
    freqs = np.geomspace(30, 20000, 260)
    wave, picture = figure.subplots(2, sharex=True, height_ratios=(1, 3))
    wave.plot(np.arange(len(sound)) / RATE, sound, linewidth=0.4, color="black")
    wave.set(title=line, ylim=(-0.8, 0.8), yticks=(-0.5, 0.5))
    picture.imshow(
        spectrogram(sound, freqs),
        vmin=-70,
        cmap="magma",
        origin="lower",
        aspect="auto",
        extent=(0, seconds, np.log10(freqs[0]), np.log10(freqs[-1])),
    )
    picture.set(
        yticks=(2, 3, 4), yticklabels=("100 Hz", "1k", "10k"), xlabel="s", xlim=(0, seconds)
    )


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs/images"
    plt.switch_backend("agg")
    plt.rcParams.update({"font.size": 7, "axes.titlesize": 8})
    for name, lines in VOICES.items():
        columns = min(len(lines), 3)
        rows = len(lines) // columns
        figure = plt.figure(figsize=(9.6, 2.3 * rows), layout="constrained")
        for part, line in zip(figure.subfigures(rows, columns).flat, lines):
            draw(part, line)
        path = folder / f"{name}.png"
        figure.savefig(path, dpi=100)
        Image.open(path).convert("RGB").quantize(32).save(path, optimize=True)


if __name__ == "__main__":
    main()
