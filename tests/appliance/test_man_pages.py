import re
import subprocess

import pytest

from support.rig import BUILD, ROOT


def help_of(program):
    return subprocess.run([BUILD / program, "--help"], capture_output=True, text=True).stdout


def entries_of(program):
    """The headings of the page's tagged paragraphs, as plain text."""
    source = (ROOT / "docs/man" / f"{program}.1").read_text()
    return [tag.replace("\\-", "-").replace('"', "")
            for tag in re.findall(r"^\.TP\n\.\w+ (.*)", source, re.M)]


@pytest.mark.parametrize("program", ["rimshotd", "rimshot"])
def test_the_page_has_an_entry_for_each_option_and_no_other(program):
    def options(text):
        return {"--help", "--version", *re.findall(r"--[a-z-]+", text)}
    entries = [entry for entry in entries_of(program) if "systemctl" not in entry]
    assert len(options(help_of(program))) > 5
    assert options(" ".join(entries)) == options(help_of(program))


def test_the_page_has_an_entry_for_each_command():
    commands = set(re.findall(r"^  ([a-z]+)", help_of("rimshot"), re.M))
    assert "send" in commands
    assert {entry.split()[0] for entry in entries_of("rimshot") if entry[0] != "-"} == commands


@pytest.mark.parametrize("program", ["rimshotd", "rimshot"])
def test_the_page_formats_without_warnings(program):
    done = subprocess.run(["man", "--warnings", "--local-file", ROOT / "docs/man" / f"{program}.1"],
                          capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "SYNOPSIS" in done.stdout
