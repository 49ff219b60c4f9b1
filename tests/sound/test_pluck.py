import numpy as np
import pytest

from support.sound import RATES, cents, click_db, db, level_at, mono, peak_near, rms, try_render

every_rate = pytest.mark.parametrize("rate", RATES)
METHODS = [
    "1",
    "2",
    "2 stretch 1",
    "2 stretch 8",
    "3 rough 0 wavetable r",
    "4 rough 0 wavetable r",
    "5",
    "5 weight1 0.2 weight2 0.8",
    "5 weight1 0.9 weight2 0.095",
    "6",
]


@every_rate
@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_in_tune(rate, method):
    for hz in (41.2, 110, 261.63, 740, 1318.5, 3000):
        sound = mono(f"/pluck/hit {hz} 0.5 {method}", rate=rate, seconds=min(2, 300 / hz))
        assert abs(cents(peak_near(sound, rate, hz)[0], hz)) < 2, hz


@pytest.mark.parametrize("table_hz", [20, 100, 5000])
def test_the_table_length_does_not_change_the_pitch(table_hz):
    sound = mono(f"/pluck/hit 330 table_freq {table_hz}", seconds=1)
    assert abs(cents(peak_near(sound, 48000, 330)[0], 330)) < 0.5


@every_rate
@pytest.mark.parametrize("method", ["3", "4 stretch 1"])
@pytest.mark.parametrize("hz", [220, 1500])
def test_rough_1_is_an_octave_down_with_odd_harmonics(rate, method, hz):
    sound = mono(f"/pluck/hit {hz} 0.5 {method} rough 1", rate=rate, seconds=100 / hz)
    assert abs(cents(peak_near(sound, rate, hz / 2)[0], hz / 2)) < 2
    assert db(level_at(sound, rate, hz) / level_at(sound, rate, 1.5 * hz)) < -40


def test_stretch_slows_the_drum():
    def fall(method):
        sound = mono(f"/pluck/hit 50 0.5 {method}", seconds=0.2)
        return db(rms(sound[960:1920]) / rms(sound[8640:]))

    assert fall("3") == pytest.approx(24, abs=3)
    assert fall("4 stretch 4") < fall("3") / 3


def test_vibrato_has_its_depth_and_rate():
    sound = mono("/pluck/hit 440 wavetable sine vibrato 1 vibrato_rate 4", seconds=1)
    rising = np.flatnonzero((sound[:-1] < 0) & (sound[1:] >= 0))
    times = rising + sound[rising] / (sound[rising] - sound[rising + 1])
    expected = 100 * np.sin(2 * np.pi * 4 * (times[1:] + times[:-1]) / 2 / 48000)
    np.testing.assert_allclose(cents(48000 / np.diff(times), 440), expected, atol=3)


@every_rate
@pytest.mark.parametrize(
    "voice", ["/pluck/hit wavetable sine", "/drum/hit sweep 0", "/string/hit bright 0 pick 0.5"]
)
@pytest.mark.parametrize("glide, to", [(0.005, 330), (0.3, 55), (0, 440)])
def test_a_glide_arrives_without_a_click(rate, voice, glide, to):
    score = (
        f"0 {voice} freq 220 id 5 attack 0.05 hold 1.5\n0.4003 /voice/set 5 freq {to} glide {glide}"
    )
    sound = mono(score, rate=rate)
    assert abs(cents(peak_near(sound[int(0.75 * rate):int(1.5 * rate)], rate, to)[0], to)) < 1
    # Even a perfect leap in pitch leaves a corner in the wave; a jump would be 25 dB above this.
    assert click_db(sound, rate, above_hz=6000) < -40


def test_weights_above_1_are_refused(tmp_path):
    done = try_render("/pluck/hit method 5 weight1 0.7 weight2 0.4", tmp_path / "out.wav")
    assert done.returncode == 1 and "add up to more than 1" in done.stderr


def test_a_downsampled_drum_does_not_drift_under_vibrato():
    """With an id it is read another way, which has none of the filter's 8 frames of delay."""
    hit = "/pluck/hit 440 0.3 4 table_freq 220 vibrato 12 vibrato_rate 40 stretch 100 hold 5 seed 3"
    own, twin = (mono(hit + pairs, seconds=2)[-8192:] for pairs in ("", " id 1"))
    assert np.correlate(own, twin[50:-50]).argmax() == 50 + 8
