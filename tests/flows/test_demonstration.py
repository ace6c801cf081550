import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from rxcores.flows.demo_carrier import under_offset
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from support import LAYERS, ROOT, copy_source


@pytest.fixture
def wheel():
    """Built from a copy, so that the checkout gets no build folder."""
    uv = shutil.which("uv", path=sysconfig.get_path("scripts")) or pytest.skip("uv is absent")
    copy_source("source")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "source")
    subprocess.run([uv, "build", "--quiet", "--wheel", "--out-dir", ".", "source"], check=True)
    return next(Path().glob("*.whl"))


def test_the_wheel_holds_every_source_file(wheel):
    files = {
        p.relative_to("source") for layer in LAYERS for p in Path("source", layer).rglob("*.*")
    }
    assert {f"rxcores/{path.as_posix()}" for path in files} <= set(
        zipfile.ZipFile(wheel).namelist()
    )


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"samples_per_symbol": 2, "carrier_offset": -0.05}])
def test_the_demo_shows_an_eye_that_only_tracking_opens(more):
    link = WlLmsLink.parse({"taps": 4} | more, advise=False)
    shown = under_offset(link, 22, 1, Path("carrier.png"))
    assert shown["found_offset"] == pytest.approx(more.get("carrier_offset", 0.1), abs=1e-3)
    assert shown["tracked_ber"] == 0
    assert shown["untracked_ber"] > 0.3


@pytest.mark.slow
def test_the_demo_runs_from_the_wheel_and_its_report_stands_alone(wheel):
    zipfile.ZipFile(wheel).extractall("site packages")
    name = '<b>x"; =1+1.txt'
    Path(name).write_text("0.8\n0.1-0.5j\n")
    environment = os.environ | {"PYTHONPATH": str(Path("site packages").resolve())}

    def python(*arguments):
        return subprocess.check_output([sys.executable, *arguments], env=environment, text=True)

    assert "site packages" in python("-c", "import rxcores.sim.batch as b; print(b.__file__)")
    python("-m", "rxcores.cli", "demo", "--set", f"channel={name}", "--out", "my demo")
    page = Path("my demo/report.html").read_text()
    assert "Passed:" in page and "counts exactly the errors" in page
    assert "&lt;b&gt;x" in page and "<b>" not in page
    assert re.findall(r'src="(.{5})', page) == ["data:"] * 3
    assert Path(re.search(r"bitstream is <code>(.*?)<", page)[1]).stat().st_size > 100_000
