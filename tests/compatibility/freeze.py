"""Usage: sudo /usr/bin/python3 -B tests/compatibility/freeze.py

Adds state/ and notes/ to the folder of the built programs' version; see docs/compatibility.md.
"""
import shutil
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness.compatibility import SUBJECTS, VERSIONS, resume, use  # noqa: E402
from harness.lab import Lab  # noqa: E402
from harness.programs import treeline  # noqa: E402


def main():
    version = VERSIONS / treeline("--version").stdout.split()[1]
    if not (version / "today.plan").exists():
        sys.exit(f"{version} has no today.plan; docs/compatibility.md says what to put there")
    if (version / "notes").exists():
        sys.exit(f"{version} is frozen already")
    with Lab() as lab:
        trial = use(lab, version)
        shutil.rmtree(version / "state", ignore_errors=True)
        shutil.copytree(trial.folder / "state", version / "state",
                        ignore=shutil.ignore_patterns("*.sock"))
    with Lab() as lab:
        trial.notes["state"] = resume(lab, version)
    (version / "notes").mkdir()
    for subject in SUBJECTS:
        (version / "notes" / f"{subject}.txt").write_text(
            "".join(f"{note}\n" for note in sorted(trial.notes[subject])))


if __name__ == "__main__":
    main()
