"""scripts/package, on the build under test. Only the compiling is left out."""
import os
import shutil
from pathlib import Path

import pytest

from harness.machine import install
from harness.process import run
from harness.programs import BUILD, ROOT


def files_under(folder):
    return {str(path.relative_to(folder)).removeprefix("usr/").removesuffix(".gz")
            for path in folder.rglob("*") if path.is_symlink() or path.is_file()}


def test_the_package_passes_lintian_and_has_what_meson_installs(tmp_path):
    if not (shutil.which("dh") and shutil.which("lintian")):
        pytest.skip("debhelper or lintian is not installed; scripts/package installs them")
    done = run(ROOT / "scripts/package", "--from", BUILD, "--out", tmp_path / "out", timeout=600,
               env={**os.environ, "DEB_BUILD_OPTIONS": "noautodbgsym",
                    "DPKG_DEB_COMPRESSOR_LEVEL": "0"})
    [package] = (tmp_path / "out").iterdir()
    assert Path(done.stdout.strip()) == package

    run("dpkg-deb", "--extract", package, tmp_path / "files")
    packaged, installed = files_under(tmp_path / "files"), files_under(install(tmp_path / "meson"))
    assert installed - packaged == {"share/doc/treeline/LICENSE"}
    assert packaged - installed == {"share/doc/treeline/copyright", "share/doc/treeline/changelog",
                                    "share/lintian/overrides/treeline"}

    run("dpkg-deb", "--control", package, tmp_path / "control")
    script = (tmp_path / "control/postinst").read_text()
    assert "systemd-sysusers" in script and "try-restart" in script
    assert "_dh_action" not in script and "invoke start" not in script
    assert script.count("deb-systemd-helper debian-installed") == 3, "a first install enables one"
