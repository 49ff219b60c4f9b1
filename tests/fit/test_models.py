"""Playing fitted sounds, and the two built-in kits."""
import re

import numpy as np
import pytest

from hits import RATE, acoustic, fit, played, portrait, recorded, sample, shape_db
from support.rig import ROOT
from support.sound import cents, centroid_hz, db, level_at, mono, peak_near, render, rms, try_render

ACOUSTIC = ("--preset", "acoustic")
on_both_kits = pytest.mark.parametrize("preset", ["electronic", "acoustic"])


def hit(text, **named):
    return render(f"/kit/{text} vary 0 pan 0 seed 3 amp 0.5", *ACOUSTIC, **named)[:, 0]


def half_energy_seconds(sound):
    energy = np.cumsum(np.square(sound))
    return np.searchsorted(energy, energy[-1] / 2) / RATE


def test_tune_and_length_move_each_their_own():
    own, tuned, long = (hit(f"conga_low {more}") for more in ("", "tune 7", "length 2"))
    hz = [portrait(sound).strongest_hz for sound in (own, tuned, long)]
    assert abs(cents(hz[1], hz[0]) - 700) < 10 and abs(cents(hz[2], hz[0])) < 10
    assert half_energy_seconds(long) / half_energy_seconds(own) == pytest.approx(2, rel=0.15)
    assert len(tuned) == pytest.approx(len(own), rel=0.05)


def test_noise_is_tuned_too_and_bends_while_it_rings():
    own, tuned = hit("hat_open"), hit("hat_open tune -12")
    score = "/kit/hat_open id 1 vary 0 pan 0 amp 0.5\n0.1 /voice/set 1 bend -12"
    bent = render(score, *ACOUSTIC)[:, 0]
    part = slice(RATE // 5, RATE // 2)
    for sound in (tuned, bent):
        ratio = centroid_hz(sound[part], RATE) / centroid_hz(own[part], RATE)
        assert ratio == pytest.approx(0.5, rel=0.12)
        assert abs(db(rms(sound[part]) / rms(own[part]))) < 2


@pytest.mark.parametrize("name", ["snare", "tom_mid", "crash", "cowbell"])
def test_a_softer_hit_is_quieter_and_darker(name):
    velocities = 0.15, 0.4, 0.6, 0.74, 0.76, 1
    sounds = [hit(f"{name} {velocity}", seconds=0.5) for velocity in velocities]
    steps = np.diff([db(rms(sound)) for sound in sounds])
    assert steps[:3].min() > 0 and abs(steps[3]) < 1.5 and steps[4] > 0
    assert centroid_hz(sounds[0], RATE) < 0.97 * centroid_hz(sounds[-1], RATE)


def test_strokes_are_blended_by_velocity(tmp_path):
    soft, hard = sample("drum_cymbal_pedal"), sample("drum_cymbal_closed")
    score = fit(tmp_path, soft, hard)
    heard = [played(score, f"/kit/it {velocity}") for velocity in (0.5, 0.75, 1)]
    to_soft, to_hard = ([shape_db(one, recorded(path)) for one in heard] for path in (soft, hard))
    assert to_soft[0] < 3 < to_soft[1] < to_soft[2] and to_hard[2] < 3 < to_hard[1] < to_hard[0]


def test_no_two_hits_are_the_same_unless_their_seeds_are():
    sound = render("/kit/hat\n1 /kit/hat\n2 /kit/hat seed 9\n3.0003125 /kit/hat seed 9",
                   *ACOUSTIC, seconds=4)
    a, b, c, d = (sound[start:start + 9000, 0] for start in (0, RATE, 2 * RATE, 3 * RATE + 15))
    assert db(rms(a - b) / rms(a)) > -6 and db(rms(c - d) / rms(c)) < -60


@pytest.mark.parametrize("rate", [44100, 96000])
def test_a_model_sounds_the_same_at_any_rate(rate):
    assert shape_db(portrait(hit("snare")), portrait(hit("snare", rate=rate), rate)) < 0.6


def test_every_kernel_plays_a_model_alike():
    score = "/kit/crash 0.7\n/kit/tom_low 0.8\n/kit/guitar_steel 0.5"
    plain, quick = (render(score, *ACOUSTIC, *more, seconds=1)
                    for more in (("--kernel", "scalar"), ()))
    assert db(rms(plain - quick) / rms(plain)) < -60


@pytest.mark.parametrize("name, air_hz", [("guitar_nylon", 98), ("guitar_steel", 102)])
@pytest.mark.parametrize("note", [57, 76])
def test_a_guitar_is_in_tune_and_its_body_stays_put(name, air_hz, note):
    sound = hit(f"{name} note {note}", seconds=1)
    hz = 440 * 2 ** ((note - 69) / 12)
    assert abs(cents(peak_near(sound, RATE, hz)[0], hz)) < 5
    knock = sound[:RATE // 5]
    assert level_at(knock, RATE, air_hz) > 2 * level_at(knock, RATE, air_hz * 0.6)


@pytest.mark.parametrize("text, cause", [
    ("m", "1..4 strokes"), ("m 1 2 3", 'begins with the word "stroke"'),
    ("m stroke 1 200", "rows of 3"),
    ("m stroke 1 200 2 partials 440 0 -1 0", "a ring"), ("m stroke 1 200 2 wobble 1", "no part"),
    ("m stroke 1 200 2 glide 0 5 99 1 5 99 0", "must rise"), ("m stroke 1 nan 2", "a pitch"),
    ("m" + " stroke 1 200 2" * 5, "1..4 strokes"), ("knock stroke 1 200 2", "already means"),
])
def test_a_wrong_model_is_refused(tmp_path, text, cause):
    assert cause in try_render(f"/model/set {text}", tmp_path / "x.wav").stderr


def test_a_model_can_be_written_by_hand():
    sound = mono("/model/set a stroke 1 440 2 partials 440 -6 900 0\n"
                 "/sound/set a /model/hit a 1\n/kit/a tune 12")
    assert abs(cents(peak_near(sound, RATE, 880)[0], 880)) < 1
    assert np.abs(sound).max() == pytest.approx(0.5, rel=0.02)


def drum_note(note, preset, more="", seconds=1):
    score = f"/midi 153 {note} 127\n{more}"
    return render(score, "--preset", preset, seconds=seconds).sum(axis=1)


@on_both_kits
def test_every_general_midi_drum_sounds_and_the_pairs_are_in_order(preset):
    sounds = {note: drum_note(note, preset) for note in range(35, 82)}
    assert all(0.1 < np.abs(sound).max() < 1.8 for sound in sounds.values())
    for high, low in ((50, 47), (47, 43), (60, 61), (63, 64), (65, 66), (67, 68), (76, 77)):
        assert centroid_hz(sounds[high], RATE) > centroid_hz(sounds[low], RATE), (high, low)
    for short, long in ((42, 46), (62, 63), (71, 72), (73, 74), (80, 81)):
        late = slice(RATE // 5, RATE // 3)
        assert rms(sounds[short][late]) < 0.5 * rms(sounds[long][late]), (short, long)
    for shaken in (54, 58, 69, 70, 73, 74):
        power = np.square(sounds[shaken][:RATE // 4]).reshape(-1, 120).mean(axis=1)
        rises = (power[2:] > 1.5 * power[:-2]) & (power[2:] > 0.003 * power.max())
        assert rises[3:].any(), shaken


@on_both_kits
@pytest.mark.parametrize("ringing, choking",
                         [(46, 42), (46, 44), (72, 71), (74, 73), (79, 78), (81, 80)])
def test_exclusive_drums_choke(preset, ringing, choking):
    alone = drum_note(ringing, preset, seconds=0.3)
    choked = drum_note(ringing, preset, f"0.05 /midi 153 {choking} 1", seconds=0.3)
    assert rms(choked[RATE // 10:]) < 0.1 * rms(alone[RATE // 10:])


def test_wildcards_and_choke_groups_of_older_patches_do_not_meet_the_percussion():
    names = re.findall(r"^/sound/set (\S+)", (ROOT / "daemon/kit/kit.score").read_text(), re.M)
    each = "".join(f"/kit/{name} 0.1\n" for name in names)
    assert np.array_equal(render("/kit/* 0.1", seconds=0.3), render(each, seconds=0.3))
    assert np.array_equal(render("/kit/conga_l*"), render("/kit/conga_low"))
    chokes = "".join(f"0.1 /drum/hit amp 0 choke {group}\n" for group in range(1, 65))
    alone, crowded = (render("/kit/triangle_open\n" + more, seconds=1) for more in ("", chokes))
    assert np.array_equal(alone, crowded)


@pytest.mark.parametrize("name, note", [("kick", 36), ("snare", 38), ("hat", 42), ("hat_open", 46),
                                        ("tom_low", 43), ("tom_mid", 47), ("tom_high", 50),
                                        ("crash", 49), ("ride", 51)])
def test_the_acoustic_drums_are_like_those_of_another_kit(tmp_path, name, note):
    acoustic.record(acoustic.Note(note), tmp_path / "other.wav")
    apart = shape_db(portrait(hit(name)), recorded(tmp_path / "other.wav"))
    print(f"{name}: shape {apart:.1f}")
    assert apart < 10


@pytest.mark.parametrize("name, other", {
    "kick": "Kick-Hard", "snare": "Snare-Hard", "rim": "SideStick-Hard", "clap": "HandClap",
    "hat": "HatClosed-Hard", "hat_pedal": "HatPedal-Hard", "hat_open": "HatOpen-Hard",
    "tom_low": "TomFloor-Hard", "tom_mid": "Tom2-Hard", "tom_high": "Tom1-Hard",
    "crash": "Crash-Hard", "splash": "Splash-Hard", "ride": "Ride-Hard", "ride_bell": "Bell-Hard",
    "cowbell": "Cowbell-Hard"}.items())
def test_the_acoustic_drums_are_like_those_of_hydrogens_rock_kit(name, other):
    path = f"/usr/share/hydrogen/data/drumkits/GMRockKit/{other}.wav"
    apart = shape_db(portrait(hit(name)), recorded(path))
    print(f"{name}: shape {apart:.1f}")
    assert apart < 10
