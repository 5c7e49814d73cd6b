"""scripts/package, on the build under test. Only the compiling is left out."""
import os
import re
from pathlib import Path

import pytest

from harness.machine import install
from harness.process import run
from harness.programs import BUILD, ROOT


def files_under(folder):
    return {str(path.relative_to(folder)).removeprefix("usr/").removesuffix(".gz")
            for path in folder.rglob("*") if path.is_symlink() or path.is_file()}


def packages_of(group):
    return set(re.sub("#.*", "", (ROOT / "scripts/packages" / group).read_text()).split())


def test_the_package_names_every_library_and_driver_that_setup_installs():
    named = set(re.findall(r"^ ([\w.+-]+)(?: \(.*\))?,$", (ROOT / "debian/control").read_text(),
                           re.M))
    implied_or_for_tests = {"gcc", "libc6-dev", "ninja-build", "libcmocka-dev", "librte-net-ring23"}
    assert packages_of("build") - named <= implied_or_for_tests


def test_the_package_has_what_meson_installs(tmp_path):
    states = run("dpkg-query", "--show", "-f", "${db:Status-Status} ", *packages_of("package"),
                 check=False)
    if states.returncode or set(states.stdout.split()) != {"installed"}:
        pytest.skip("debhelper or lintian is missing; scripts/setup package installs them")
    done = run(ROOT / "scripts/package", "--from", BUILD, "--out", tmp_path / "out", "--no-lintian",
               timeout=600, env={**os.environ, "DEB_BUILD_OPTIONS": "noautodbgsym",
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
