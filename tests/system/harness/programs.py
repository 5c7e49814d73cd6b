"""Where the built programs and the optional public data are, and running treeline."""
import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("TREELINE_BUILD", ROOT / "build")).resolve()
DATA = Path(os.environ.get("TREELINE_DATA", ROOT.parent / "shared" / "data"))


def treeline(*args, status=0, **options):
    """Runs treeline, and fails unless it exits with `status`."""
    options.setdefault("timeout", 120)
    done = subprocess.run([BUILD / "treeline", *map(str, args)], capture_output=True, text=True,
                          **options)
    assert done.returncode == status, f"treeline {args} exited {done.returncode}: {done.stderr}"
    return done


def treeline_json(*args, **options):
    return json.loads(treeline(*args, "--json", **options).stdout)
