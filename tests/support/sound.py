"""Rendering, and measuring what was rendered."""
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from support.rig import BUILD

RATES = (44100, 48000, 96000)
CENTRE = np.sqrt(0.5)


def try_render(score, output, *options):
    """`score` is a path, or the text or bytes of a score."""
    is_path = isinstance(score, Path)
    done = subprocess.run(
        [
            BUILD / "rimshotd",
            "--render",
            score if is_path else "-",
            "--output",
            output,
            *map(str, options),
        ],
        input=None if is_path else score.encode() if isinstance(score, str) else score,
        capture_output=True,
        timeout=600,
    )
    done.stderr = done.stderr.decode()
    return done


def render_peak_bytes(path, output, *options):
    """Renders a score file, however long that takes, and returns the most memory it used."""
    command = [BUILD / "rimshotd", "--render", path, "--output", output, *map(str, options)]
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *command], capture_output=True, check=True)
    return int(done.stderr) * 1024


def render(score, *options, rate=48000, seconds=None):
    """Frames by channels. A warning counts as a failure."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "sound.wav"
        done = try_render(
            score,
            output,
            "--record-format",
            "float",
            "--rate",
            rate,
            "--seed",
            1,
            *(("--duration", seconds) if seconds else ()),
            *options
        )
        assert (done.returncode, done.stderr) == (0, "")
        return soundfile.read(output, always_2d=True)[0]


def mono(score, *options, **named):
    """A centred voice, as it is before the pan."""
    return render(score, *options, **named)[:, 0] / CENTRE


def db(ratio):
    return 20 * np.log10(np.maximum(ratio, 1e-30))


def cents(hz, wanted_hz):
    return 1200 * np.log2(hz / wanted_hz)


def rms(sound):
    return np.sqrt(np.mean(np.square(sound)))


def spectrum(sound, rate, window=True, padding=1):
    """Frequencies and magnitudes. The window's side lobes are 120 dB down."""
    size = len(sound) * padding
    shaped = sound * np.kaiser(len(sound), 16) if window else sound
    return np.fft.rfftfreq(size, 1 / rate), np.abs(np.fft.rfft(shaped, size))


def peak_near(sound, rate, hz, within=0.03):
    """The frequency and magnitude of the strongest partial within a share of `hz`."""
    freqs, levels = spectrum(sound, rate, padding=4)
    low, high = np.searchsorted(freqs, (hz * (1 - within), hz * (1 + within)))
    at = low + np.argmax(levels[low:high + 1])
    before, top, after = np.log(levels[at - 1:at + 2] + 1e-30)
    shift = np.clip((before - after) / (2 * (before - 2 * top + after)), -1, 1)
    return freqs[at] + shift * freqs[1], levels[at]


def level_at(sound, rate, hz):
    window = np.kaiser(len(sound), 16)
    return (
        abs(np.sum(sound * window * np.exp(-2j * np.pi * hz * np.arange(len(sound)) / rate)))
        * 2
        / window.sum()
    )


def ring_seconds(sound, rate, hz, span):
    """The time in which a partial falls 60 dB, from two stretches of `span` seconds."""
    frames = int(span * rate)
    fall = db(level_at(sound[:frames], rate, hz) / level_at(sound[frames:2 * frames], rate, hz))
    return 60 / fall * frames / rate


def energy_db(sound, rate, low=0, high=16000):
    """Within a band, and the same at every rate."""
    freqs, levels = spectrum(np.pad(sound, (0, 4096)), rate, window=False)
    return 10 * np.log10(
        np.sum(levels[(freqs >= low) & (freqs < high)] ** 2) / len(levels) / rate + 1e-30
    )


def centroid_hz(sound, rate):
    freqs, levels = spectrum(sound, rate, window=False)
    return np.sum(freqs * levels**2) / np.sum(levels**2)


def click_db(sound, rate, above_hz=4000):
    """The largest excursion above a frequency, against the peak. A cut sine is about -7 dB."""
    taps = np.arange(-128, 129)
    low_pass = np.sinc(2 * above_hz / rate * taps) * np.kaiser(len(taps), 12)
    high = np.pad(sound, 128) - np.convolve(sound, low_pass / low_pass.sum())
    return db(np.abs(high).max() / np.abs(sound).max())


def onsets(sound, gap=200):
    """The frames at which sound begins after `gap` frames of silence, but for rounding."""
    loud = np.flatnonzero(np.abs(sound.reshape(len(sound), -1)).max(axis=1) > 2e-6)
    return loud[np.diff(loud, prepend=-2 * gap) > gap]
