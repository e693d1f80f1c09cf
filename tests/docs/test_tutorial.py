"""Follows the tutorial and the Russian quick start in Chromium. With PICTURES=FOLDER it takes the pictures."""

import os
import re
import subprocess
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.browser import Person, chromium
from support.commands import SCRIPTS
from support.people import PASSWORD
from support.served import ServedHub

DOCS = Path(__file__).parents[2] / "docs"
PAGES = {"en": "tutorial.md", "ru": "quick-start.ru.md"}


def text_of(language):
    return re.sub(r"\n +", " ", (DOCS / PAGES[language]).read_text("utf-8"))


def bold_words(language):
    return [" ".join(words.split()) for words in re.findall(r"\*\*(.+?)\*\*", text_of(language), re.S)]


class Clock:
    """The hub's. It is set to times of tomorrow, so it only ever moves forward."""

    def __init__(self, file):
        self.file, self.day = file, datetime.fromtimestamp(time.time() + 86_400, UTC).date()
        self.environment = os.environ | {
            "CLOCK_SHIFT": str(file),
            "PYTHONPATH": str(Path(__file__).with_name("moved_clock")),
        }
        self.move_to("09:59")

    def move_to(self, minute):
        wanted = datetime.fromisoformat(f"{self.day}T{minute}:02Z").timestamp()
        self.file.with_suffix(".new").write_text(str(round(wanted - time.time())))
        self.file.with_suffix(".new").replace(self.file)


class Reader:
    """Each step must name the tutorial's next bold words. In Russian it uses those in the same place of that page."""

    def __init__(self, page, language, day):
        self.page, self.main, self.language, self.day = page, page.locator("main"), language, day
        self.unread = list(zip(bold_words("en"), bold_words(language), strict=True))

    def read(self, words):
        english, own = self.unread.pop(0)
        assert english == words
        return own

    def field(self, label):
        words = self.read(label)
        by_label = self.main.locator("label").filter(
            has=self.page.get_by_text(re.compile(f"^{re.escape(words)}($|[,:])"))
        )
        return by_label.locator("input, select, textarea").or_(self.main.get_by_label(words, exact=True)).first

    def typed(self, value):
        assert f"`{value}`" in text_of(self.language)
        return value

    def enter(self, label, english, russian=None):
        field, value = self.field(label), self.typed(russian if russian and self.language == "ru" else english)
        field.fill(f"{self.day}T{value}" if field.get_attribute("type") == "datetime-local" else value)

    def choose(self, label, option):
        self.field(label).select_option(label=self.read(option))

    def open(self, link):
        with self.page.expect_navigation():
            self.main.get_by_role("link", name=self.read(link), exact=True).first.click()

    def press(self, button, leaves=False):
        target = self.main.get_by_role("button", name=self.read(button), exact=True).first
        if leaves:
            with self.page.expect_navigation():
                target.click()
        elif target.get_attribute("type") == "button":
            target.click()
        else:
            self.page.evaluate("document.getElementById('saved').textContent = ''")
            target.click()
            answer = self.page.locator("#saved, .problems li").filter(visible=True).first
            expect(answer).to_have_text(self.page.locator("html").get_attribute("data-saved"))

    def sees(self, words, part):
        expect(self.page.locator(part).get_by_text(self.read(words), exact=True).first).to_be_visible()

    def download(self, link, area, folder):
        with self.page.expect_download() as download:
            area.get_by_role("link", name=self.read(link)).click()
        download.value.save_as(folder / download.value.suggested_filename)

    def picture(self, name, part="main", height=900):
        assert f"(screens/tutorial-{name}.png)" in text_of("en")
        if self.language == "en" and (folder := os.environ.get("PICTURES")):
            self.page.evaluate(
                "document.getElementById('saved').textContent = ''; document.activeElement.blur(); scrollTo(0, 0)"
            )
            box = self.page.locator(part).bounding_box()
            box["height"] = min(box["height"], height)
            self.page.screenshot(path=Path(folder, f"tutorial-{name}.png"), full_page=True, clip=box)


def plan_and_start(you, setup_code):
    you.page.goto("/")
    for label, value in (("One-time code", setup_code), ("User name", "admin"), ("Password", PASSWORD)):
        you.field(label).fill(value)
    you.press("Create the administrator", leaves=True)

    you.open("New campaign")
    you.choose("Kind of product", "Television")
    you.choose("Stage", "Prototypes")
    you.enter("Specified MTBF T0, h", "7500")
    you.press("Compare the plans", leaves=True)
    you.field("1.3").check()
    you.enter("Name", "Tutorial TV", "Учебный телевизор")
    you.enter("Acceleration", "15000")
    you.picture("plan", height=768)
    you.press("Create", leaves=True)

    serials = range(int(you.typed("01")), int(you.typed("10")) + 1)
    you.field("Serial numbers").fill("\n".join(f"{serial:02}" for serial in serials))
    you.press("Register units")
    you.press("Record the stage")
    expect(you.page.locator("#mechanical .badge.good")).to_be_visible()
    expect(you.page.locator("#sampling .note")).to_have_count(0)
    you.enter("Stand", "bench")
    you.enter("Its channels", "10")
    you.press("Fill this stand")
    you.field("These stands have no agent").check()
    you.picture("sample", "#seats", 815)
    you.press("Assign")

    you.open("Overview")
    you.press("Start the run")


def run(you, clock):
    """By App. 5, plan 1.3 accepts one failure at 0.95 Tα, and Tα is 5/3 of T0: 11875 h."""
    clock.move_to("10:01")
    you.open("Failures")
    you.field("Unit").select_option(you.typed("03"))
    you.enter("Time", "10:01")
    you.enter("Symptom", "No picture", "Нет изображения")
    you.press("Report a failure", leaves=True)
    you.choose("Class", "independent")
    you.press("Save")
    expect(you.page.locator("#release button")).to_be_visible()
    you.picture("failure", height=1130)
    you.press("Release the unit")

    clock.move_to("10:02")
    you.open("Run")
    you.enter("Switched on", "10:00")
    you.enter("Switched off", "10:02")
    you.press("Save")
    you.open("Overview")
    you.sees("4500", "#figures")

    clock.move_to("10:08")
    you.open("Run")
    you.enter("Switched on", "10:04")
    you.enter("Switched off", "10:08")
    you.picture("hours", "#hand-hours")
    you.press("Save")
    you.open("Overview")
    you.sees("11875", "#figures")
    you.sees("final", "#verdict")


@pytest.mark.parametrize("language", PAGES)
def test_a_newcomer_gets_from_an_empty_hub_to_a_signed_protocol(tmp_path, language):
    clock = Clock(tmp_path / "shift")
    with chromium() as browser, closing(ServedHub(tmp_path / "data", env=clock.environment)) as hub:
        person = Person(browser, hub.client.base_url, language, viewport={"width": 1200, "height": 800})
        you = Reader(person.page, language, clock.day)
        plan_and_start(you, hub.started["setup_code"])
        run(you, clock)
        you.press("Sign the verdict")
        you.sees("signed", "#verdict")
        expect(you.page.locator("#verdict .verdict.accept")).to_be_visible()
        expect(you.page.locator("#remarks")).to_contain_text(re.compile(r"15\W?000"))
        you.picture("signed", height=1100)
        you.download("PDF", you.main.locator("p", has_text=you.read("Signed protocol in English")), tmp_path)
        you.download("Evidence bundle", you.page.locator("#verdict"), tmp_path)
    assert (you.unread, person.errors) == ([], [])

    typed = re.search(r"^progon (verify .*)", text_of(language), re.M)[1].split()
    words = [next(tmp_path.glob(word)) if "*" in word else word for word in typed]
    checked = subprocess.run([SCRIPTS / "progon", *words], capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stdout + checked.stderr
