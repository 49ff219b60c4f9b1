"""What people record, and what they hand in by mistake."""
import numpy as np
import pytest
import soundfile

from hits import RATE, fit, played, portrait, sample, shape_db, try_fit
from support.sound import cents, db, render, rms


def drum(rate=RATE, seconds=0.8):
    """A partial that sinks to 180 Hz, two steady ones, and a burst of noise below 3 kHz."""
    t = np.arange(int(seconds * rate)) / rate
    chance = np.random.default_rng(1)
    noise = sum(np.sin(2 * np.pi * (hz * t + chance.random()))
                for hz in chance.uniform(500, 3000, 200))
    return 0.3 * np.minimum(t / 0.001, 1) * (
        np.sin(2 * np.pi * (180 * t - np.exp(-40 * t) + 1)) * np.exp(-12 * t)
        + 0.3 * np.sin(2 * np.pi * 417 * t) * np.exp(-15 * t)
        + 0.2 * np.sin(2 * np.pi * 1130 * t) * np.exp(-20 * t) + 0.02 * noise * np.exp(-40 * t))


def fade_out(frames):
    return np.minimum(np.linspace(3, 0, frames), 1)


DRUM = drum()
QUIET = np.zeros(RATE // 2)
PADDED = np.concatenate([QUIET, DRUM, QUIET])
HISS = np.random.default_rng(2).normal(0, 0.002, len(PADDED))

RECORDINGS = {
    "8 kHz.wav": lambda: (drum(8000), 8000),
    "odd rate.aiff": lambda: (drum(44056), 44056),
    "192 kHz.flac": lambda: (drum(192000), 192000),
    "lossy.ogg": lambda: (PADDED, RATE),
    "one live channel of six.wav": lambda: (np.outer(DRUM, [0, 0, 0, 1, 0, 0]), RATE),
    "out of phase.wav": lambda: (np.outer(DRUM, [1, -1]), RATE),
    "late.wav": lambda: (np.concatenate([np.zeros(20 * RATE), DRUM]), RATE),
    "offset.wav": lambda: (PADDED + 0.2, RATE),
    "offset, faded out.wav": lambda: ((DRUM + 0.02) * fade_out(len(DRUM)), RATE),
    "room.wav": lambda: (PADDED + HISS, RATE),
    "room, no lead.wav": lambda: ((PADDED + HISS)[len(QUIET):], RATE),
    "twice.wav": lambda: (np.concatenate([DRUM[:RATE // 4], 1.5 * DRUM]), RATE),
    "ten strokes.wav": lambda: (np.tile(DRUM, 10), RATE),
}


@pytest.mark.parametrize("name", RECORDINGS)
def test_the_hit_is_found_whatever_surrounds_it(tmp_path, name):
    soundfile.write(tmp_path / name, *RECORDINGS[name]())
    sound = render(fit(tmp_path, tmp_path / name) + "/kit/it", seconds=1.5)[:, 0]
    wanted, heard = portrait(DRUM), portrait(sound)
    assert shape_db(wanted, heard) < 4
    assert abs(heard.level_db - wanted.level_db) < 0.5
    assert abs(cents(heard.strongest_hz, wanted.strongest_hz)) < 10
    assert np.abs(sound[:96]).max() > 0.1
    late = slice(RATE * 3 // 10, RATE * 4 // 10)
    assert abs(db(rms(sound[late]) / rms(DRUM[late]))) < 4
    assert np.abs(sound[RATE * 3 // 4:]).max() < 3e-4


def hat(rate, lowest_hz):
    """Noise from there up, for 0.12 s."""
    frames = int(0.12 * rate)
    bins = np.fft.rfft(np.random.default_rng(3).normal(0, 0.03, frames))
    bins[np.fft.rfftfreq(frames, 1 / rate) < lowest_hz] = 0
    return np.fft.irfft(bins, frames) * np.exp(-60 * np.arange(frames) / rate)


@pytest.mark.parametrize("tail, curve, silence", [(0, 1, 0), (0.2, 1, 0.1), (0.8, 2, 0)])
def test_an_offset_that_fades_with_the_file_leaves_no_rumble(tmp_path, tail, curve, silence):
    clean = np.pad(hat(RATE, 3000), (0, int(tail * RATE)))
    faded = (clean + 0.005) * fade_out(len(clean)) ** curve
    soundfile.write(tmp_path / "hat.wav", np.pad(faded, (0, int(silence * RATE))), RATE)
    sound = render(fit(tmp_path, tmp_path / "hat.wav") + "/kit/it", seconds=1)[:, 0]
    power = np.square(np.abs(np.fft.rfft(sound, RATE)))
    assert power[:300].sum() < 0.003 * power.sum()


def test_a_hit_keeps_its_level_with_treble_up_to_half_its_rate(tmp_path):
    soundfile.write(tmp_path / "hat.wav", hat(44100, 14000), 44100)
    heard = played(fit(tmp_path, tmp_path / "hat.wav"))
    assert abs(heard.level_db - portrait(hat(44100, 14000), 44100).level_db) < 1


def test_a_clipped_hit_keeps_its_sound_and_level(tmp_path):
    clipped = np.clip(4 * DRUM, -0.6, 0.6)
    soundfile.write(tmp_path / "loud.wav", clipped, RATE)
    wanted, heard = portrait(clipped), played(fit(tmp_path, tmp_path / "loud.wav"))
    assert shape_db(wanted, heard) < 3.5 and abs(heard.level_db - wanted.level_db) < 0.5


@pytest.mark.parametrize("sound", [np.eye(1, 4800, 100)[0], DRUM[:200]],
                         ids=["click", "4 ms"])
def test_the_shortest_sounds_fit(tmp_path, sound):
    soundfile.write(tmp_path / "short.wav", 0.5 * sound, RATE)
    heard = played(fit(tmp_path, tmp_path / "short.wav"))
    assert abs(heard.level_db - portrait(0.5 * sound).level_db) < 3


def write(sound, **options):
    return lambda path: soundfile.write(path, sound, 8000, format="WAV", **options)


@pytest.mark.parametrize("make, cause", [
    (write(QUIET), "is silent"),
    (write(QUIET + 0.3), "is silent"),
    (write(QUIET[:0]), "is empty"),
    (write(HISS), "no hit"),
    (write(np.tile(HISS, 10)), "cut a single hit"),
    (write(np.append(DRUM, np.nan), subtype="FLOAT"), "is damaged"),
    (lambda path: path.write_bytes(sample("loop_amen_full").read_bytes()), "like music"),
    (lambda path: path.write_bytes(sample("drum_splash_hard").read_bytes()[:9000]), "damaged"),
    (lambda path: path.write_text("a shopping list"), "cannot read"),
    (lambda path: None, "No such file"),
])
def test_what_is_no_hit_is_refused_with_the_cause(tmp_path, make, cause):
    make(tmp_path / "bad.wav")
    (tmp_path / "kit.score").write_text("older")
    done = try_fit(tmp_path / "kit.score", tmp_path / "bad.wav")
    assert done.returncode == 1 and cause in done.stderr and "bad.wav" in done.stderr
    assert (tmp_path / "kit.score").read_text() == "older" and not list(tmp_path.glob("*.part"))


def test_sounds_are_named_after_their_files_and_a_bad_one_costs_only_itself(tmp_path):
    paths = [tmp_path / name for name in ("808.wav", "decay.wav", "my tom #2.wav", "808.aiff")]
    for path in paths:
        soundfile.write(path, DRUM[:9600], RATE)
    done = try_fit(tmp_path / "kit.score", *paths)
    assert done.returncode == 1 and "would both be /kit/808" in done.stderr
    assert "[3/4] /kit/my_tom__2: shape" in done.stderr
    for name in ("808", "decay", "my_tom__2"):
        assert np.abs(render(f"/kit/{name}", "--load", tmp_path / "kit.score")).max() > 0.2


def test_a_recording_is_never_the_output(tmp_path):
    assert try_fit(tmp_path / "snare.wav", sample("drum_snare_hard")).returncode == 2
    assert "cannot write" in try_fit(tmp_path / "no/kit.score", sample("drum_snare_hard")).stderr
