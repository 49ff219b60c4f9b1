"""Fades, the limiter, buses and the room."""
import numpy as np
import pytest

from support.sound import (
    CENTRE,
    RATES,
    click_db,
    db,
    energy_db,
    level_at,
    mono,
    render,
    rms,
    spectrum,
)

every_rate = pytest.mark.parametrize("rate", RATES)
TONE = "/drum/hit sweep 0 attack 0.05 hold 1 release 0.1"
IMPULSE = "/noise/hit 20000 1 release 0.002 curve 0"


@every_rate
@pytest.mark.parametrize(
    "ending, seconds",
    [
        ("/stop", 0.02),
        (f"{TONE} amp 0 choke 3", 0.005),
        (f"{TONE} amp 0\n{TONE} amp 0", 0.005),
        ("/voice/release 9 0", 0.005),
        ("/voice/release 9", 0.1),
        ("/voice/release 9 0.3", 0.3),
        ("/voice/set 9 amp 0", 0.005),
        ("/master/gain 0", 0.01),
        ("/voice/release 9 5\n0.35 /stop", 0.06),
    ],
)
def test_every_way_of_ending_is_in_time_and_never_clicks(rate, ending, seconds):
    voices = 1 if "\n/drum" in ending else 8
    sound = mono(
        f"0 {TONE} freq 200 id 9 choke 3\n0.30125 {ending}",
        "--voices",
        voices,
        rate=rate,
        seconds=1,
    )
    start = round(0.30125 * rate)
    alone = mono(f"{TONE} freq 200", rate=rate, seconds=1)
    np.testing.assert_allclose(sound[:start], alone[:start], atol=1e-6)
    assert np.abs(sound[start + round(seconds * rate) + 1:]).max() < 1e-6
    assert click_db(sound, rate) < -60


def test_moves_that_interrupt_each_other_never_click():
    random = np.random.default_rng(1)
    moves = "".join(
        f"{time:.5f} /voice/set 1 amp {random.uniform(0, 0.8):.3f} pan "
        f"{random.uniform(-1, 1):.3f}\n"
        for time in random.uniform(0.1, 0.9, 300)
    )
    for side in render(f"0 {TONE} freq 100 id 1\n{moves}").T:
        assert click_db(side, 48000) < -34


def test_no_release_does_not_click():
    assert click_db(mono("/drum/hit 200 sweep 0 attack 0.05 hold 0.05125 release 0"), 48000) < -45


def test_the_least_audible_voice_is_stolen():
    score = (
        f"0 {TONE} freq 300 amp 0.2\n/bell/hit 500 0.8 shape marimba decay 0.5\n"
        f"{TONE} freq 700 amp 0.1\n"
        f"0.4 {TONE} freq 900 amp 0.05\n0.6 {TONE} freq 1100 amp 0.2"
    )
    sound = mono(score, "--voices", 3)[int(0.7 * 48000):48000]
    assert [level_at(sound, 48000, hz) > 0.01 for hz in (300, 700, 900, 1100)] == [
        True,
        True,
        False,
        True,
    ]


def test_ids_and_groups_touch_only_their_own():
    score = (
        f"0 {TONE} freq 300 amp 0.1 id 1\n{TONE} freq 500 amp 0.1 id 1\n{TONE} freq 700 amp 0.1\n"
        f"{TONE} freq 900 amp 0.1 id 2 choke 1\n0.2 /voice/release 1\n/voice/release 0\n"
        f"{TONE} amp 0 choke 2"
    )
    sound = mono(score)[24000:48000]
    assert [level_at(sound, 48000, hz) > 0.01 for hz in (300, 500, 700, 900)] == [
        False,
        False,
        True,
        True,
    ]


def test_stop_forgets_delayed_hits_but_the_score_goes_on():
    sound = mono("0 /drum/hit after 0.5\n0.1 /stop\n1 /drum/hit")
    assert not sound[:48000].any() and sound[48000:].any()


def test_after_is_exact():
    np.testing.assert_array_equal(render("0.1 /drum/hit after 0.2501"), render("0.3501 /drum/hit"))


@every_rate
def test_200_loud_hits_are_limited_not_clipped(rate):
    sound = render(f"{TONE} freq 100 amp 4 pan -0.5\n" * 200 + f"2.2 {TONE} amp 0.5", rate=rate)
    assert 0.9 < np.abs(sound).max() <= 1
    steady = sound[rate // 4:rate]
    assert db(level_at(steady[:, 0], rate, 300) / level_at(steady[:, 0], rate, 100)) < -60
    assert rms(steady[:, 1]) / rms(steady[:, 0]) == pytest.approx(np.tan(np.pi / 8), rel=1e-3)


def test_the_limiter_is_exactly_1_below_0_9_and_within_a_second_of_an_overload():
    quiet = "/drum/hit 200 0.899 pan -1 sweep 0 hold 3\n"
    np.testing.assert_array_equal(render(quiet) / 2, render("/master/gain 0.5\n" + quiet))
    loud = render(quiet + "0.5 /drum/hit 90 4 release 0.05\n" * 200)
    np.testing.assert_array_equal(loud[int(1.57 * 48000):], render(quiet)[int(1.57 * 48000):])
    assert rms(loud[28000:30000, 0]) < 0.1


def test_buses_are_separate_and_the_room_returns_on_the_first():
    sound = render(
        "/drum/hit bus 2 pan 1 reverb 0.5\n" + "/drum/hit amp 4 bus 1\n" * 4, "--buses", 3
    )
    peaks = np.abs(sound).max(axis=0)
    assert peaks[4] < 1e-6 and peaks[5] == pytest.approx(0.5, abs=0.01)
    assert 0.9 < peaks[2] <= 1 and 0.01 < peaks[0] < 0.5


def tail(settings, rate=48000, seconds=None):
    return render(
        f"{settings}\n{IMPULSE} bus 1 reverb 1", "--buses", 2, rate=rate, seconds=seconds
    )[:, :2]


@every_rate
@pytest.mark.parametrize("seconds", [0.6, 2, 6])
def test_the_room_rings_for_its_time_and_then_ends(rate, seconds):
    sound = tail(f"/master/room {seconds}\n/master/damp 0", rate)[:, 0]
    remaining = 10 * np.log10(np.cumsum(sound[::-1] ** 2)[::-1] + 1e-30)
    first, last = np.searchsorted(remaining[0] - remaining, (10, 50))
    assert (last - first) / rate * 60 / 40 == pytest.approx(seconds, rel=0.1)
    assert len(sound) / rate < 1.6 * seconds + 0.4


def test_the_room_is_dense_and_wide():
    sound = tail("/master/room 4\n/master/damp 0", seconds=2.1)
    assert abs(np.corrcoef(sound.T)[0, 1]) < 0.1
    # Gaussian noise has a kurtosis of 3, and separate echoes far more.
    for piece in sound[2400:48000, 0].reshape(-1, 2400):
        assert np.mean(piece**4) / np.mean(piece**2) ** 2 < 4


@every_rate
def test_no_pitch_stands_out_in_the_room(rate):
    score = f"/master/room 4\n/master/damp 0\n{IMPULSE} bus 1 reverb 1"
    sound = render(score, "--buses", 2, rate=rate, seconds=2)
    sent = spectrum(sound[:rate, 2], rate, window=False)[1]
    for side in (0, 1):
        late = sound[rate:, side] * 10 ** (3 * np.arange(rate) / rate / 4)
        ratios = (spectrum(late, rate)[1] / sent)[200:10000].reshape(-1, 200)
        # In noise, the strongest of 10,000 bins stands about 11 dB above the median.
        assert db((ratios / np.median(ratios, axis=1, keepdims=True)).max()) < 15


def test_damping_takes_the_treble_first():
    bright, dull = (tail(f"/master/damp {damp}", seconds=1)[24000:, 0] for damp in (0, 1))
    assert energy_db(dull, 48000, 100, 400) == pytest.approx(
        energy_db(bright, 48000, 100, 400), abs=1.5
    )
    assert energy_db(dull, 48000, 6000, 12000) < energy_db(bright, 48000, 6000, 12000) - 25


def test_stop_silences_the_room_too():
    sound = mono(f"0 {TONE} freq 200 reverb 1\n0.5 /stop", seconds=1)
    assert not sound[int(0.52 * 48000):].any() and click_db(sound, 48000) < -60


def test_velocity_scales_the_level():
    assert np.abs(render("/drum/hit 1000 0.8 velocity 0.5")).max() == pytest.approx(
        0.4 * CENTRE, rel=1e-3
    )


@pytest.mark.parametrize("ending", ["/voice/release 5 0", "/drum/hit amp 0 choke 3"])
def test_a_waiting_layer_ends_with_its_hit(ending):
    strum = "/sound/set strum /string/hit 110\n/sound/add strum /string/hit 165 after 0.2\n"
    strum += "/kit/strum id 5 choke 3\n"
    assert not mono(f"{strum}0.05 {ending}", seconds=0.5)[4800:].any()
    again = mono(f"{strum}0.05 {ending}\n/kit/strum id 5 choke 3", seconds=0.5)
    assert energy_db(again[14400:], 48000, 160, 170) > energy_db(again[14400:], 48000, 105, 115) - 6


def test_a_waiting_storm_can_be_stopped():
    assert not mono("/storm/start after 1\n0.5 /storm/stop", seconds=2).any()
