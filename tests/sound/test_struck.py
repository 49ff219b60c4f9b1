"""Membranes and bells."""
import numpy as np
import pytest

from support.sound import (
    RATES,
    cents,
    centroid_hz,
    db,
    level_at,
    mono,
    peak_near,
    render,
    ring_seconds,
    spectrum,
)

every_rate = pytest.mark.parametrize("rate", RATES)
BESSEL = [
    1,
    1.593,
    2.136,
    2.295,
    2.653,
    2.917,
    3.155,
    3.500,
    3.598,
    3.647,
    4.059,
    4.132,
    4.230,
    4.601,
    4.832,
    4.903,
]


def partials(sound, rate):
    freqs, levels = spectrum(sound, rate, padding=2)
    tops = (
        (levels[1:-1] > levels[:-2])
        & (levels[1:-1] >= levels[2:])
        & (levels[1:-1] > levels.max() / 300)
    )
    return freqs[1:-1][tops]


@every_rate
def test_membrane_modes_are_at_the_bessel_ratios(rate):
    sound = mono("/membrane/hit 200 pos 0.85 tension 0 decay 20 hard 1", rate=rate, seconds=3)
    for ratio in BESSEL:
        hz, level = peak_near(sound, rate, 200 * ratio, within=0.005)
        assert (
            abs(cents(hz, 200 * ratio)) < 5 and db(level / spectrum(sound, rate)[1].max()) > -45
        ), ratio


@every_rate
@pytest.mark.parametrize(
    "pos, ratio", [(0.4357, 2.295), (0.278, 3.598), (0.638, 3.598), (0, 1.593), (0, 2.136)]
)
def test_a_mode_struck_on_its_node_is_silent(rate, pos, ratio):
    def level(at):
        sound = mono(f"/membrane/hit 200 pos {at} tension 0 decay 10", rate=rate, seconds=2)
        return level_at(sound, rate, 200 * ratio) / level_at(sound, rate, 200)

    assert db(level(pos) / level(pos + 0.15)) < -30


@every_rate
def test_with_tension_a_harder_hit_starts_sharper_and_settles(rate):
    def pitch(velocity, start):
        sound = mono(
            f"/membrane/hit 300 pos 0 tension 0.5 decay 3 velocity {velocity}",
            rate=rate,
            seconds=2.2,
        )
        return cents(
            peak_near(sound[int(start * rate):][:rate // 10], rate, 330, within=0.2)[0], 300
        )

    assert pitch(1, 0) > pitch(0.5, 0) + 100 > 130
    assert abs(pitch(1, 2)) < 1


def test_timpani_has_its_ratios_and_decay():
    sound = mono("/membrane/hit 150 shape timpani pos 0.75 tension 0 decay 5", seconds=2)
    for ratio in (1, 1.504, 2.000, 2.494, 2.979):
        assert abs(cents(peak_near(sound, 48000, 150 * ratio, within=0.01)[0], 150 * ratio)) < 1
    assert ring_seconds(sound, 48000, 150, 1) == pytest.approx(5, rel=0.01)


@pytest.mark.parametrize("hit", ["/membrane/hit 200 tension 0", "/bell/hit 600"])
def test_hard_and_velocity_brighten(hit):
    def centroid(pairs):
        return centroid_hz(mono(f"{hit} {pairs}", seconds=0.2), 48000)

    assert centroid("hard 1") > 1.1 * centroid("hard 0")
    assert centroid("velocity 1") > 1.03 * centroid("velocity 0.2")


@every_rate
@pytest.mark.parametrize("burst", [0, 0.0001, 0.02])
@pytest.mark.parametrize(
    "shape, ratios", [("bar", [1, 2.757, 5.404, 8.933]), ("marimba", [1, 3.99, 10.65])]
)
def test_bars_ring_at_their_ratios(rate, burst, shape, ratios):
    sound = mono(f"/bell/hit 300 shape {shape} burst {burst} decay 8", rate=rate, seconds=1.1)[
        rate // 10:
    ]
    for ratio in ratios:
        assert abs(cents(peak_near(sound, rate, 300 * ratio)[0], 300 * ratio)) < 0.1
    assert ring_seconds(sound, rate, 300, 0.5) == pytest.approx(8, rel=0.01)


@pytest.mark.parametrize("start", [0, 0.0007])
def test_resonators_take_over_from_their_burst_without_a_seam(start):
    sound = mono(f"/shape/set one 1 1 1\n{start} /bell/hit 500 shape one burst 0.01", seconds=0.1)
    free = sound[int((start + 0.0101) * 48000):]
    pole = np.exp(-np.log(1000) / (3 * 48000))
    np.testing.assert_allclose(
        free[2:],
        2 * pole * np.cos(2 * np.pi * 500 / 48000) * free[1:-1] - pole**2 * free[:-2],
        atol=1e-5,
    )
    assert np.abs(free).max() > 0.02


def test_a_church_bell_hums_longest_and_beats():
    sound = mono("/bell/hit 1000 decay 60", seconds=20)
    assert np.sum(np.abs(partials(sound, 48000) - 2000) < 10) == 2
    short = mono("/bell/hit 1000 decay 3")
    assert abs(centroid_hz(short[-24000:], 48000) - 500) < 5


def test_random_partials_stay_in_their_range():
    found = partials(
        mono("/bell/hit 200 shape random partials 7 decay 30 seed 3", seconds=4), 48000
    )
    assert len(found) == 7 and 200 <= found.min() and found.max() <= 2400


def test_a_shape_of_ones_own_has_its_levels_and_rings():
    sound = mono(
        "/shape/set two 1 1 1  2.5 0.5 0.25\n/bell/hit 400 shape two hard 1 decay 100", seconds=1
    )
    assert level_at(sound[:4800], 48000, 1000) / level_at(
        sound[:4800], 48000, 400
    ) == pytest.approx(0.5, rel=0.02)
    assert ring_seconds(sound, 48000, 1000, 0.5) == pytest.approx(25, rel=0.01)


@every_rate
def test_partials_near_half_the_rate_are_left_out(rate):
    found = partials(mono("/bell/hit 7000 shape bar hard 1", rate=rate, seconds=0.2), rate)
    np.testing.assert_allclose(found, [7000, 7000 * 2.757], rtol=0.001)


def test_spread_fans_the_partials():
    def likeness(spread):
        return np.corrcoef(render(f"/bell/hit 100 shape random spread {spread}", seconds=1).T)[0, 1]

    assert likeness(0) > 0.9999 and likeness(1) < 0.8


def test_a_low_long_mode_keeps_its_pitch_and_decay_in_float32():
    sound = mono("/bell/hit 20 shape marimba decay 120", rate=192000, seconds=40)[::48]
    assert abs(cents(peak_near(sound[-40000:], 4000, 20)[0], 20)) < 0.1
    assert ring_seconds(sound, 4000, 20, 20) == pytest.approx(120, rel=0.02)
