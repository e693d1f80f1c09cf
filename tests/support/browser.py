"""Real Chromium on the console of a real hub."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from progon_hub.messages import Language, Wording

FLAGS = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


class Person:
    """Finds things by the words on the page, and keeps every script error and breach of the page's policy."""

    def __init__(self, browser, base_url, language="en", **options):
        self.say = Wording(Language(language))
        self.context = browser.new_context(base_url=str(base_url), locale=language, timezone_id="UTC", **options)
        self.page, self.errors = self.context.new_page(), []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda note: "Content Security Policy" in note.text and self.errors.append(note.text))
        self.page.on(
            "dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else self.errors.append("alert")
        )

    def t(self, key, **values):
        return self.say(key if "." in key else f"console.{key}", **values)

    def by_link(self, link):
        self.page.goto(link)
        self.page.wait_for_url(lambda url: "#code" not in url)
        return self

    def sign_in(self, name, password):
        self.page.goto("/")
        self.fill("main", {"user-name": name, "password": password}, "sign-in", saves=False)
        expect(self.page.locator("header")).to_contain_text(name)
        return self

    def go(self, tab):
        self.page.locator("nav").get_by_role("link", name=self.t(tab), exact=True).click()
        self.page.wait_for_load_state()

    def fill(self, part, values, button=None, saves=True):
        """Values are by the catalogue key of their label."""
        area = self.page.locator(part) if isinstance(part, str) else part
        for key, value in values.items():
            field = (
                area.locator("label")
                .filter(has=self.page.get_by_text(self.t(key), exact=True))
                .locator("[name], [id]")
                .first
            )
            if isinstance(value, bool):
                field.set_checked(value)
            elif isinstance(value, dict):
                field.set_input_files(value)
            elif field.evaluate("element => element.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(str(value))
        if button:
            self.press(area, button, saves)

    def press(self, area, button, saves=True):
        area = self.page.locator(area) if isinstance(area, str) else area
        self.page.evaluate("document.getElementById('saved').textContent = ''")
        area.get_by_role("button", name=self.t(button), exact=True).first.click()
        if saves:
            expect(self.page.locator("#saved, .problems li").filter(visible=True).first).to_have_text(self.t("saved"))

    def sees(self, part, text):
        expect(self.page.locator(part)).to_contain_text(text)
