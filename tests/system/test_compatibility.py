"""This build accepts the files of every release, and still gives all that each gave."""
import pytest

from harness.compatibility import SUBJECTS, VERSIONS, lost, resume, use
from harness.programs import treeline

RELEASES = sorted(path.name for path in VERSIONS.iterdir() if path.is_dir())


def kept(version, subject):
    notes = (VERSIONS / version / "notes" / f"{subject}.txt").read_text().splitlines()
    assert notes
    return notes


def test_this_version_is_frozen():
    assert treeline("--version").stdout.split()[1] in RELEASES, "see docs/compatibility.md"


@pytest.mark.parametrize("version", RELEASES)
def test_files_commands_and_messages_still_work(lab, version):
    notes = use(lab, VERSIONS / version).notes
    assert [f"{subject}: {note}" for subject in SUBJECTS if subject != "state"
            for note in lost(kept(version, subject), notes[subject])] == []


@pytest.mark.parametrize("version", RELEASES)
def test_state_folders_are_resumed(lab, version):
    assert sorted(resume(lab, VERSIONS / version)) == kept(version, "state")


@pytest.mark.parametrize("now, is_lost", [
    ({"a: .x number", "a: .y string"}, False), ({"a: .x null"}, False),
    ({"a: .x string"}, True), ({"a: .y number"}, True), (set(), True),
], ids=["added", "null", "retyped", "renamed", "gone"])
def test_a_break_is_noticed(now, is_lost):
    assert lost(["a: .x number"], now) == ["a: .x number"] * is_lost
