"""Making the kit one's own from the pad page, heard through a second JACK client."""
import numpy as np
import pytest
from web_client import get, get_json

from support.osc import message
from support.rig import end, wait_until
from support.sound import centroid_hz, spectrum

in_both_browsers = pytest.mark.parametrize("browser", ["chromium", "firefox"], indirect=True)
HOSTILE = "<img\"'onerror=alert(1)>%41&amp;é"


@pytest.fixture
def daemon(start):
    return start(web=True)


def control(param):
    return f"#params [data-param={param}]"


def lines_of(daemon, sound):
    return [reply[1] for reply in daemon.ask(message("/sound/get", sound))
            if reply[0] == "/sound/get.reply"]


def hear(page, listener, selector):
    """The left channel of what a tap plays, from its first sample to its last."""
    daemon = listener.daemon
    start, hits = len(listener.sound_once_silent()), daemon.status()["hits"]
    page.tap(selector)
    wait_until(lambda: daemon.status()["hits"] > hits, "the hit")
    return np.trim_zeros(listener.sound_once_silent()[start:, 0])


def difference_db(a, b):
    a, b = (np.pad(own, (0, max(len(a), len(b)) - len(own))) for own in (a, b))
    return 10 * np.log10(np.sum((a - b) ** 2) / np.sum(a ** 2) + 1e-20)


def strongest_hz(sound):
    freqs, levels = spectrum(sound, 48000, window=False)
    return freqs[levels.argmax()]


def open_sound(page, name, layer=0):
    page.show("pads")
    page.tap(f"[data-sound={name}]")
    page.show("sound")
    page.wait_for(f"#params[data-path='/kit/{name}']")
    if layer:
        page.tap(f"#layers :nth-child({layer + 1})")
        page.wait_for(f"#params[data-path='/kit/{name}/{layer}']")


def slide(page, daemon, sound, param, start, stop):
    """Returns once the daemon has taken the whole sweep."""
    before = lines_of(daemon, sound)
    page.slide(control(param), start, stop)
    settle(page, daemon)
    assert lines_of(daemon, sound) != before


def settle(page, daemon):
    """Waits for all that the page has sent, by sending a hit after it."""
    hits = daemon.status()["hits"]
    page.tap("#audition")
    wait_until(lambda: daemon.status()["hits"] > hits, "the page's messages")


@in_both_browsers
def test_a_sound_of_ones_own_outlasts_a_restart(browser, daemon, start, listen):
    daemon.ask("/kit/snare/seed 7")  # so that two hits can be compared
    listener = listen(daemon)
    page = browser.open(daemon)
    snare = hear(page, listener, "[data-sound=snare]")

    page.show("sound")
    page.wait_for("#params[data-path='/kit/snare']")
    page.tap("#copy")
    page.answer("copy")
    page.wait_for("#params[data-path='/kit/copy']")
    assert difference_db(snare, hear(page, listener, "#audition")) < -60
    page.tap("#layers :nth-child(4)")
    page.wait_reading(control("cutoff"), "4.2 kHz")
    slide(page, daemon, "copy", "cutoff", 0.7, 0.4)
    changed = [a.replace("copy", "snare") != b
               for a, b in zip(lines_of(daemon, "copy"), lines_of(daemon, "snare"))]
    assert changed == [False, False, True, False]
    mine = hear(page, listener, "#audition")
    assert centroid_hz(mine, 48000) < 0.7 * centroid_hz(snare, 48000)

    page.tap("#rename")
    page.answer("dark snare")
    page.wait_for("#params[data-path^='/kit/dark_snare']")
    assert page.each("#news") == [""]
    page.tap("#to-pad")
    page.tap("[data-sound=rim]")
    pad = "#pads > :nth-child(5)"
    page.wait_for(f"{pad}[data-sound=dark_snare]")

    page.tap("#undo")
    page.wait_for(f"{pad}[data-sound=rim]")
    page.run("performance.clearResourceTimings()")
    page.show("sound")
    # Or the undo could take the sound away while its picture is being asked for.
    wait_until(lambda: page.run("performance.getEntriesByName(location.origin + "
                                "'/waveforms/dark_snare').length"), "its picture")
    page.tap("#undo")
    page.wait_for("#params[data-path^='/kit/copy']")
    page.tap("#undo")
    wait_until(lambda: "cutoff 4200" in lines_of(daemon, "copy")[2], "the whole sweep undone")
    assert difference_db(snare, hear(page, listener, "#audition")) < -60
    page.show("pads")
    for _ in range(3):
        page.tap("#redo")
    page.wait_for(f"{pad}[data-sound=dark_snare]")
    page.wait_for("#redo:disabled")

    page.wait_for("#save.is-unsaved")
    page.tap("#save")
    page.wait_for("#save:not(.is-unsaved)")
    assert page.errors() == []
    page.leave()
    end(daemon.process)

    restarted = start(web=True)
    listener = listen(restarted)
    page.open(restarted).wait_text(pad, "dark snare")
    assert difference_db(mine, hear(page, listener, pad)) < -60
    assert difference_db(snare, hear(page, listener, "[data-sound=snare]")) < -60
    assert page.errors() == []


def test_two_pages_stay_in_step(daemon, chromium, firefox):
    for page in (chromium, firefox):
        open_sound(page.open(daemon), "snare")
    for one, other, param in ((chromium, firefox, "tune"), (firefox, chromium, "length")):
        slide(one, daemon, "snare", param, 0.4, 0.7)
        other.wait_reading(control(param), one.reading(control(param)))
        other.wait_for("#save.is-unsaved")
    chromium.tap("#undo")
    firefox.wait_reading(control("length"), "100%")

    chromium.show("pads")
    firefox.show("pads")
    firefox.tap("#arrange")
    firefox.drag(firefox.point("[data-sound=kick]"), firefox.point("[data-sound=crash]"))
    chromium.wait_for("#pads > :nth-child(8)[data-sound=kick] ~ [data-sound=crash]")

    for page in (chromium, firefox):
        page.show("mix")
    chromium.tap("[data-strip=snare] .mute")
    firefox.wait_for("[data-strip=snare] .mute[aria-pressed=true]")

    firefox.show("presets")
    firefox.tap("#reset")
    firefox.choose("Reset")
    chromium.wait_text("#news", "was reset")
    chromium.wait_for("[data-strip=snare] .mute[aria-pressed=false]")
    for page in (chromium, firefox):
        assert page.errors() == []
        page.leave()


@in_both_browsers
def test_names_stay_text(phone, daemon):
    phone.show("sound")
    phone.wait_for(control("tune"))
    phone.tap("#copy")
    phone.answer(HOSTILE)
    wait_until(lambda: phone.each("#params", "e.dataset.path") == [f"/kit/{HOSTILE}"], "the copy")
    slide(phone, daemon, HOSTILE, "tune", 0.5, 0.7)
    phone.tap("#rename")
    phone.wait_text("dialog h2", HOSTILE)
    phone.answer("a/b")
    phone.wait_text("dialog .objection", "cannot hold")
    phone.tap("dialog .cancel")
    phone.tap("#to-pad")
    phone.wait_text("#news", HOSTILE)
    phone.tap("[data-sound=kick]")
    phone.wait_text(".pad .name", HOSTILE)
    phone.show("mix")
    phone.wait_text(".strip", HOSTILE)
    phone.show("presets")
    phone.tap("#save-preset")
    phone.answer(HOSTILE)
    phone.wait_text("#presets .name", HOSTILE)
    assert phone.each("img:not(h1 img)") == []


def test_each_plain_control_is_heard_and_can_be_put_back(phone, daemon, listen):
    daemon.ask("/kit/snare/seed 7", "/master/room 0.2")
    listener = listen(daemon)
    open_sound(phone, "snare")
    assert phone.each("#params > :first-child .control", "e.dataset.control") == [
        "Tune", "Length", "Tone", "Level", "Room"]
    first, lines = hear(phone, listener, "#audition"), lines_of(daemon, "snare")
    for param, stop, is_as_meant in (
            ("tune", 0.7, lambda own: strongest_hz(own) > 1.4 * strongest_hz(first)),
            ("length", 0.3, lambda own: len(own) < 0.7 * len(first)),
            ("lowpass", 0.1, lambda own: centroid_hz(own, 48000) < 0.7 * centroid_hz(first, 48000)),
            ("amp", 0.3, lambda own: np.abs(own).max() < 0.5 * np.abs(first).max()),
            ("reverb", 0.9, lambda own: difference_db(first, own) > -30)):
        reading = phone.reading(control(param))
        slide(phone, daemon, "snare", param, 0.5, stop)
        assert is_as_meant(hear(phone, listener, "#audition")), param
        phone.tap(f"{control(param)} .put-back")
        phone.wait_reading(control(param), reading)
        assert lines_of(daemon, "snare") == lines


def test_a_layers_control_changes_that_layer_alone_and_can_be_put_back(phone, daemon, listen):
    daemon.ask("/kit/snare/seed 7")
    listener = listen(daemon)
    open_sound(phone, "snare", layer=1)
    first, lines = hear(phone, listener, "#audition"), lines_of(daemon, "snare")
    phone.wait_reading(control("hold"), "600 s")
    slide(phone, daemon, "snare", "hold", 0.9, 0.5)
    assert lines_of(daemon, "snare")[1:] == lines[1:]
    assert len(hear(phone, listener, "#audition")) <= len(first)
    phone.tap(f"{control('hold')} .put-back")
    phone.wait_reading(control("hold"), "600 s")
    assert difference_db(first, hear(phone, listener, "#audition")) < -60


def test_layers_are_added_and_deleted_and_a_sound_is_reverted(phone, daemon):
    lines = lines_of(daemon, "hat")
    open_sound(phone, "hat")
    phone.tap("#add-layer")
    phone.choose("Bell")
    phone.wait_for("#params[data-path='/kit/hat/2']")
    phone.tap("#layers :nth-child(2)")
    phone.wait_for("#params[data-path='/kit/hat/1']")
    phone.tap("#delete-layer")
    wait_until(lambda: phone.each("#layers button") == ["Whole", "1 Bell"], "the bell alone")
    phone.tap("#revert")
    phone.wait_text("#layers", "1 Metal")
    assert lines_of(daemon, "hat") == lines


def test_what_another_player_changes_is_shown(phone, daemon):
    open_sound(phone, "snare", layer=1)
    phone.wait_reading(control("freq"), "185 Hz")
    daemon.ask("/kit/snare/note 40")
    phone.wait_reading(control("freq"), "82.41 Hz")
    phone.tap("#layers :first-child")
    phone.wait_reading(control("note"), "40")
    daemon.ask("/reset")
    phone.wait_text("#news", "was reset")
    phone.wait_gone(control("note"))


def test_the_picture_is_of_the_sound_and_nothing_of_it_is_heard(phone, daemon):
    daemon.ask("/preset/load acoustic")
    daemon.ask("/table/set ramp -1 0 1", "/sound/set ramp /pluck/hit 200 wavetable ramp",
               "/sound/set kick /drum/hit 200 0.4 attack 0 hold 0.25 release 0.25 sweep 0 pan 1",
               "/mix/kick/mute 1", "/master/gain 0.1")
    kick = get_json(daemon, "/waveforms/KICK")
    assert kick["seconds"] == pytest.approx(0.5, abs=0.02)
    for side in (np.array(kick["high"]), -np.array(kick["low"])):
        assert [part.max() for part in np.array_split(side, 4)] == pytest.approx(
            [0.4, 0.4, 0.4, 0.2], abs=0.03)
    assert max(get_json(daemon, "/waveforms/ramp")["high"]) > 0.1
    assert max(get_json(daemon, "/waveforms/snare")["high"]) > 0.1
    assert get(daemon, "/waveforms/nothing").status == 404
    assert daemon.status()["hits"] == 0

    open_sound(phone, "kick")
    phone.wait_text("#duration", " ms")
    daemon.ask("/kit/kick/length 4")
    wait_until(lambda: phone.each("#duration")[0][:3] in ("1.9", "2 s"), "a longer picture")
    assert phone.each("#outline", "e.getBBox().height") == [pytest.approx(0.8, abs=0.05)]


def test_a_pad_is_given_another_sound_or_none(phone, daemon):
    phone.tap("#arrange")
    for pad, choice in (("kick", "bass"), ("snare", "No sound")):
        phone.tap(f"[data-sound={pad}]")
        phone.choose(choice)
        phone.wait_gone(f"[data-sound={pad}]")
    assert daemon.ask("/pads")[0][13:15] == ["bass", ""]
    assert daemon.status()["hits"] == 0


def test_the_mixer_moves_what_is_ringing(phone, daemon, listen):
    def wait_levels(left, right):
        wait_until(lambda: np.abs(listener.sound()[-2000:]).max(axis=0) == pytest.approx(
            [left, right], rel=0.03, abs=1e-3), f"levels of {left:.3f} and {right:.3f}")

    def gain(selector):
        return 10 ** (float(phone.reading(selector)[:-3].replace("−", "-")) / 20)
    listener = listen(daemon)
    daemon.ask("/sound/set kick /drum/hit 200 0.5 hold 600", "/kit/kick")
    phone.show("mix")
    strip = "[data-strip=kick]"
    phone.slide(f"{strip} > :nth-child(2)", 0.7, -0.3)
    wait_levels(0.5, 0)
    phone.slide(f"{strip} > :first-child", 0.6, 0.4)
    level = 0.5 * gain(f"{strip} > :first-child")
    assert level < 0.3
    wait_levels(level, 0)
    for off, on in ((f"{strip} .mute", f"{strip} .mute"), ("[data-strip=bass] .solo", "#unsolo")):
        phone.tap(off)
        phone.wait_for(f"{off}[aria-pressed=true]")
        wait_levels(0, 0)
        phone.tap(on)
        wait_levels(level, 0)
    assert phone.each("#master", "document.elementFromPoint(99, e.offsetTop + 9).className") == [
        "slider"], "the master has scrolled away"
    phone.slide("#master", 0.5, 0.6)
    wait_levels(level * gain("#master"), 0)


def test_a_preset_and_an_earlier_save_are_loaded(phone, daemon):
    daemon.ask("/sound/set mine /drum/hit 77", "/save")
    phone.show("presets")
    phone.tap("#save-preset")
    phone.answer("live set")
    phone.wait_text("#presets", "live set")
    for preset in ("[data-preset=live_set]", "[data-preset^='saved~']"):
        daemon.ask("/reset", "/save")
        assert lines_of(daemon, "mine") == []
        # The save adds a row, which may move the others.
        wait_until(lambda: len(phone.each("#presets li")) == sum(
            len(reply) - 1 for reply in daemon.ask("/preset/list")), "the list")
        phone.tap(f"{preset} .load")
        wait_until(lambda: lines_of(daemon, "mine"), preset)
        phone.wait_text("#news", "Loaded")
