import html
import json
import os
import re
import shutil
import subprocess

import pytest

import fxto
from tests.run.problems import beam

NAMES = ["<script>document.title='run'</script>", '"><img src=x> =1+1 $x$ é']
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
)
# The report allows no script, so it is examined from a page that frames it.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><pre></pre><script>
function inspect(frame) {
  const page = frame.contentDocument, all = (query) => [...page.querySelectorAll(query)];
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    scripts: page.scripts.length,
    images: all("img").map((image) => image.naturalWidth),
    charts: all("svg").map((chart) => chart.querySelector("polyline").getBBox().width),
    fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
}
</script><iframe src="report.html" width="420" onload="inspect(this)"></iframe>"""


def test_a_browser_shows_the_whole_report_and_names_as_text(tmp_path):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if browser is None:
        pytest.skip("needs Chromium on PATH")
    materials = [fxto.Material(name, young=1.0, poisson=0.3) for name in NAMES]
    problem = beam(materials=materials, limit=(NAMES[1], 1e4))
    result = fxto.optimize(problem, out=tmp_path / "out", progress=False)
    shutil.copy(tmp_path / "out" / "report.html", tmp_path)
    (tmp_path / "inspector.html").write_text(INSPECTOR)
    command = [browser, *FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--no-sandbox"] * (os.geteuid() == 0) + [(tmp_path / "inspector.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", dom, re.S)[1]))
    assert (seen["title"], seen["scripts"], seen["fetched"]) == ("fxto report", 0, 0)
    assert len(seen["images"]) == 2 and min(seen["images"]) > 500
    assert len(seen["charts"]) == 5 and min(seen["charts"]) > 0
    assert seen["overflow"] == 0
    headings = ["Design", "Set-up", "Convergence", "Trust-region radius", "Material use", "Time"]
    for words in (
        *NAMES,
        *headings,
        "Settings",
        "estimated",
        "30 \u00d7 10",
        f"{result.objective:.6g}",
    ):
        assert words in seen["text"]
