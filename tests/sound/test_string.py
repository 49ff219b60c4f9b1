import numpy as np
import pytest

from support.sound import RATES, cents, centroid_hz, db, level_at, mono, peak_near, ring_seconds

every_rate = pytest.mark.parametrize("rate", RATES)
NOTES = [*range(28, 109), 28.5, 40.25, 57.77, 69.01, 83.5, 99.9, 107.49]


def hz_of(note):
    return 440 * 2 ** ((note - 69) / 12)


def play_each(notes, pairs, rate):
    """A second of each note."""
    score = "".join(
        f"{1.1 * i:.1f} /string/hit note {note} hold 1 release 0.01 {pairs}\n"
        for i, note in enumerate(notes)
    )
    sound = mono(score, rate=rate, seconds=1.1 * len(notes))
    return [(hz_of(note), sound[round(1.1 * i * rate):][:rate]) for i, note in enumerate(notes)]


def fine_hz(sound, rate, hz):
    """From how far the phase has turned between the two halves."""
    half = len(sound) // 2
    rough, _ = peak_near(sound[:half], rate, hz, within=0.1)
    turned = sound[:2 * half] * np.exp(-2j * np.pi * rough * np.arange(2 * half) / rate)
    first, second = turned.reshape(2, half) @ np.kaiser(half, 16)
    return rough + np.angle(second / first) * rate / (2 * np.pi * half)


@every_rate
@pytest.mark.parametrize(
    "bright, decay, stiff", [(0, 4, 0), (0.5, 1.5, 0), (1, 30, 0), (0.5, 4, 1)]
)
def test_every_note_is_in_tune_and_rings_for_its_decay(rate, bright, decay, stiff):
    for hz, sound in play_each(NOTES, f"bright {bright} decay {decay} stiff {stiff}", rate):
        assert abs(cents(fine_hz(sound, rate, hz), hz)) < 0.05, hz
        assert ring_seconds(sound, rate, hz, 0.5) == pytest.approx(decay, rel=0.01), hz


@every_rate
def test_stiff_sharpens_the_upper_partials(rate):
    def sharpness(stiff):
        sound = mono(f"/string/hit 110 stiff {stiff} bright 1 pick 0.05", rate=rate, seconds=1)
        return cents(peak_near(sound, rate, 8.1 * 110, within=0.05)[0], 8 * 110)

    assert abs(sharpness(0)) < 1
    assert 8 < sharpness(0.5) < sharpness(1) / 2


@pytest.mark.parametrize("pick, silent", [(0.5, 2), (0.25, 4), (0.2, 10)])
def test_harmonics_at_multiples_of_one_over_pick_vanish(pick, silent):
    sound = mono(f"/string/hit 196 pick {pick}", seconds=0.5)
    assert (
        db(level_at(sound, 48000, 196 * silent) / level_at(sound, 48000, 196 * (silent + 1))) < -35
    )


def test_bright_and_velocity_open_the_tone():
    def treble(pairs):
        sound = mono(f"/string/hit 110 {pairs}", seconds=0.3)
        return db(level_at(sound, 48000, 110 * 27) / level_at(sound, 48000, 110))

    assert treble("bright 0") + 6 < treble("bright 0.5") < treble("bright 1") - 2
    assert treble("velocity 0.2") < treble("velocity 1") - 4
    assert centroid_hz(mono("/string/hit amp 0.1", seconds=1), 48000) == pytest.approx(
        centroid_hz(mono("/string/hit amp 1", seconds=1), 48000), rel=1e-4
    )


@every_rate
@pytest.mark.parametrize("hz", [20, 5000])
@pytest.mark.parametrize("decay", [0.02, 120])
def test_is_stable_at_every_corner(rate, hz, decay):
    corners = [
        f"bright {bright} pick {pick} stiff {stiff}"
        for bright in (0, 1)
        for pick in (0.02, 0.5)
        for stiff in (0, 1)
    ]
    score = "".join(
        f"{6 * i} /string/hit {hz} 0.2 decay {decay} hold 5 {corner}\n"
        for i, corner in enumerate(corners)
    )
    for sound in mono(score, rate=rate, seconds=6 * len(corners)).reshape(len(corners), -1):
        early, late = sound[:rate], sound[4 * rate:5 * rate]
        assert 0.001 < np.abs(early).max() < 0.4
        assert np.sum(late**2) <= np.sum(early**2) * 10 ** (-6 * 4 / decay) * 1.1
        assert abs(np.mean(late * np.hanning(rate))) < 2e-5


def test_ends_once_it_has_fallen_90_db():
    assert len(mono("/string/hit decay 1")) / 48000 == pytest.approx(1.55, abs=0.12)


@every_rate
@pytest.mark.parametrize("later", ["", "2.5 /voice/set 1 bend -3 glide 0.1", "2 /voice/release 1"])
@pytest.mark.parametrize(
    "hit", ["196 stiff 0.1", "55 stiff 0.6 bright 0.1 decay 3", "880 stiff 1 pick 0.5 decay 5"]
)
def test_a_stiff_string_rings_on_as_its_waveguide_would(hit, later, rate):
    """Its tail is played as modes, unless it has been bent before, even by nothing."""
    score = f"0.001 /string/hit {hit} amp 0.3 id 1\n{later}\n"
    modes = mono(score, rate=rate, seconds=5)
    waveguide = mono(score + "0.01 /voice/set 1 bend 0", rate=rate, seconds=5)
    assert 0 < np.abs(modes - waveguide).max() < 3e-4 * np.abs(waveguide).max()


@pytest.mark.parametrize("bend", [48, -12])
@pytest.mark.parametrize("rate, decay, seconds", [(8000, 1, 0.8), (48000, 0.3, 0.09)])
def test_a_bend_anywhere_in_a_sketch_of_the_tail_keeps_its_level(rate, decay, seconds, bend):
    for block in range(0, 16, 3):
        at = seconds + block * 64 / rate
        score = (f"/string/hit 55 stiff 0.3 decay {decay} bright 0 id 1\n"
                 f"{at} /voice/set 1 bend {bend} glide 0\n")
        modes = mono(score, rate=rate, seconds=1.2)
        waveguide = mono(score + "0.01 /voice/set 1 bend 0", rate=rate, seconds=1.2)
        assert np.abs(modes - waveguide).max() < 3e-3 * np.abs(waveguide).max()


def test_a_stiff_note_that_dies_within_a_trip_has_no_step_after_its_first_block():
    sound = mono("/string/hit 20 stiff 0.003 decay 0.02 bright 1", seconds=0.1)
    steps = np.abs(np.diff(sound))
    assert steps[63] < 2 * np.delete(steps[55:72], 8).max()


@pytest.mark.parametrize("hz", [20, 110, 700, 1500, 5000])
def test_a_string_that_is_touched_at_any_block_loses_no_sample(hz):
    """It renders blocks ahead, and must take back those that an event comes before."""
    hit = f"0.0007 /string/hit {hz} amp 0.3 decay 30 id 1\n"
    touches = "".join(f"{0.03 + 0.0301 * i:.4f} /voice/set 1 amp 0.3\n" for i in range(16))
    alone = mono(hit, seconds=0.6)
    assert np.abs(alone[-2400:]).max() > 0.01
    assert np.abs(mono(hit + touches, seconds=0.6) - alone).max() < 1e-6
    bent = mono(hit + "0.05 /voice/set 1 bend 0", seconds=0.6)
    assert np.abs(bent - alone).max() < 1e-6
