"""The wheel of scripts/wheel, which scripts/test installs and names in FORESUM_WHEEL."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support import ESPRESSO

pytestmark = pytest.mark.skipif("FORESUM_WHEEL" not in os.environ, reason="FORESUM_WHEEL names no wheel")


def test_the_wheel_holds_the_types_and_no_development_files() -> None:
    names = [Path(name).name for name in zipfile.ZipFile(os.environ["FORESUM_WHEEL"]).namelist()]
    assert {"py.typed", "_core.pyi", "foresum", "LICENSE"} <= set(names)
    assert not [name for name in names if name.endswith((".a", ".hpp", ".cmake", ".pyc"))]


def test_no_library_or_plugin_of_the_machine_is_loaded() -> None:
    script = f"import foresum; foresum.Engine(foresum.load({str(ESPRESSO)!r}), threads=2).batch(['P(taste)'] * 5000)"
    environment = os.environ | {"LD_DEBUG": "files"}
    log = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    loaded = [line.split()[-1] for line in log.stderr.splitlines() if "calling init:" in line]
    ours = [path for path in loaded if any(name in path for name in ("hwloc", "libtbb.", "libtbb-", "simdjson"))]
    assert len(ours) == 3 and all("foresum.libs" in path for path in ours), ours
    assert not [path for path in loaded if "libudev" in path]


def test_each_bundled_library_has_its_licence() -> None:
    wheel = zipfile.ZipFile(os.environ["FORESUM_WHEEL"])
    paths = [Path(item.filename) for item in wheel.infolist() if item.file_size]
    libraries = {path.name.split("-")[0] for path in paths if path.parent.name == "foresum.libs"}
    licences = [path.name for path in paths if path.parent.name == "bundled"]
    assert "libtbb" in libraries and "libudev" not in libraries
    # scripts/wheel generates libnoudev itself.
    for name in libraries - {"libnoudev"} | {"Apache-2.0", "libcli11", "libxsimd", "nanobind", "robin_map"}:
        assert any(licence.startswith(name) for licence in licences), name
