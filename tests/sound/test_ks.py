import numpy as np
import pytest

from support.sound import RATES, cents, db, level_at, mono, peak_near, rms, spectrum

every_rate = pytest.mark.parametrize("rate", RATES)


@every_rate
def test_b_0_is_a_string_in_tune(rate):
    hz, _ = peak_near(mono("/ks/hit 0 100 r", rate=rate)[:2 * rate], rate, 82.33)
    assert abs(cents(hz, 8192 / 99.5)) < 1


@every_rate
def test_the_44100_recipe_is_443_hz(rate):
    hz, _ = peak_near(mono("/ks/hit 0 100 r rate 44100", rate=rate)[:rate], rate, 443.2)
    assert abs(cents(hz, 44100 / 99.5)) < 1


@every_rate
def test_b_1_has_the_odd_harmonics_of_half_that(rate):
    sound = mono("/ks/hit 1 100 r", rate=rate)[:2 * rate]
    half = 8192 / 199
    for k in (1, 3, 5, 7):
        assert abs(cents(peak_near(sound, rate, k * half)[0], k * half)) < 1
        assert db(level_at(sound, rate, (k + 1) * half) / level_at(sound, rate, k * half)) < -60


@every_rate
def test_b_half_loses_3_db_every_p_samples(rate):
    p, trips = 1000, 10
    sound = mono(f"/ks/hit 0.5 {p} r", rate=rate)
    span = p / 8192 * rate
    levels = [db(rms(sound[int(i * span):int((i + 1) * span)])) for i in range(trips)]
    assert np.polyfit(range(trips), levels, 1)[0] == pytest.approx(-3.0, abs=0.3)


@every_rate
@pytest.mark.parametrize(
    "recipe", ["0.5 250 c", "0.5 300 r", "0 100 r", "1 5 r", "0.99 200 r", "0.5 8192 r"]
)
def test_nothing_above_5500_hz_comes_within_60_db(rate, recipe):
    freqs, levels = spectrum(np.pad(mono(f"/ks/hit {recipe}", rate=rate), 4096), rate, window=False)
    assert db(levels[freqs > 5500].max() / levels.max()) < -60


def test_it_is_the_formula_from_the_first_computed_sample():
    table = [0.5, -1, 0.25, 1, -0.75, 0, 0.5, -0.5, 1, -1]
    sound = mono(f"/table/set t {' '.join(map(str, table))}\n/ks/hit 1 10 t 1 rate 48000")
    loop = list(table)
    for _ in range(400):
        loop.append(-(loop[-10] + loop[-9]) / 2)
    # The resampler is 8 samples late, and the offset blocker leaves a little.
    np.testing.assert_allclose(sound[8:408], np.array(loop[10:]) / 2, atol=0.002)


def test_a_loop_faster_than_the_server_does_not_alias():
    # One sine cycle in 5 samples rings at 42.7 kHz, which would fold to 5.3 kHz.
    sound = mono("/ks/hit 0 5 s 1 rate 192000 stretch 1000 attack 0.01", seconds=0.02)
    assert db(level_at(sound, 48000, 48000 - 192000 / 5)) < -60
    hz, _ = peak_near(mono("/ks/hit 0 400 r rate 192000", seconds=1), 48000, 480)
    assert abs(cents(hz, 192000 / 399.5)) < 1


def test_stretch_rings_longer():
    def fall(stretch):
        sound = mono(f"/ks/hit 0.5 500 r stretch {stretch}", seconds=0.6)
        return db(rms(sound[:4800]) / rms(sound[24000:]))

    assert fall(1) / fall(4) == pytest.approx(5, abs=1.5)


@every_rate
def test_unseeded_hits_differ_and_seeded_ones_do_not(rate):
    def twice(pairs):
        sound = mono(f"0 /ks/hit 0.5 250 r {pairs}\n2.0003 /ks/hit 0.5 250 r {pairs}", rate=rate)
        second = round(2.0003 * rate)
        return np.abs(sound[:rate // 2] - sound[second:second + rate // 2]).max()

    assert twice("") > 0.1
    assert twice("seed 7") < 1e-5


@every_rate
@pytest.mark.parametrize("recipe", ["0 100 c", "0 100 r", "0 3000 c", "0 2 r"])
def test_no_offset_remains(rate, recipe):
    sound = mono(f"/ks/hit {recipe} 1", rate=rate, seconds=2)[rate // 2:]
    window = np.hanning(len(sound))
    assert abs(np.sum(sound * window) / window.sum()) < 1e-4
