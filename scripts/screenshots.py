"""Takes the README's pictures from the demo. Run it with `make screenshots`; needs Chromium and pdftoppm."""

import shutil
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, sync_playwright

from progon_sim.lab import Lab, Observer
from progon_sim.real_site import RealSite
from progon_sim.scenario import Scenario

LAST_DAY = 29


class Photographer(Observer):
    def __init__(self, page: Page, link: str, out: Path, pages: dict[str, str]) -> None:
        self._page, self._link, self._out, self._pages = page, link, out, pages

    def round_ended(self, hours: int, verdict: dict[str, Any]) -> None:
        if hours < 24 * LAST_DAY:
            return
        failure = next(item for item in verdict["failures"] if item["rule"] == "independent")
        self._page.goto(self._link)
        self._page.wait_for_url("**/campaigns/demo")
        for name, path in self._pages.items():
            self._page.goto(self._link.partition("/?")[0] + path.format(**failure))
            self._page.screenshot(path=self._out / f"{name}.png")
        raise SystemExit


def protocol_page(out: Path) -> None:
    examples = Path(__file__).parents[1] / "examples"
    with tempfile.TemporaryDirectory() as scratch:
        extras = [f"--{name}={examples / 'documents' / name}.toml" for name in ("particulars", "lab")]
        report = ["report", "protocol", str(examples / "counting-rules"), *extras, "--lang=ru", f"--out={scratch}"]
        subprocess.run([Path(sys.executable).with_name("progon"), *report], check=True)
        first_page = ["-png", "-r", "90", "-singlefile", f"{scratch}/protocol.ru.pdf", str(out / "protocol")]
        subprocess.run(["pdftoppm", *first_page], check=True)


def main(out: Path, pages: dict[str, str]) -> None:
    out.mkdir(parents=True, exist_ok=True)
    protocol_page(out)
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(RealSite(Path(scratch), "mixed")) as site,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        scenario = Scenario(99, outage_hours=(24 * LAST_DAY, 24 * LAST_DAY + 1))
        Lab(scenario, site, Photographer(page, site.sign_in_link("demo", "admin"), out, pages)).run()


if __name__ == "__main__":
    usual = {"overview": "/campaigns/demo?lang=en", "wall": "/wall", "failure": "/campaigns/demo/failures/{id}?lang=ru"}
    main(Path(sys.argv[1]), dict(pair.split("=", 1) for pair in sys.argv[2:]) or usual)
