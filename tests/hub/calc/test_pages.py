"""The calculations' pages in a real browser, on a hub in its own process."""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from progon_hub.calc.registry import calculations
from support.browser import Person, chromium
from support.people import PASSWORD
from support.served import ServedHub

BROKEN_WORDS = """() => [...document.querySelectorAll("#result :is(td, td strong)")].flatMap(cell =>
  [...cell.childNodes].filter(node => node.nodeType === Node.TEXT_NODE).flatMap(node =>
    [...node.data.matchAll(/\\p{L}+/gu)].filter(word => {
      const range = new Range();
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      return new Set([...range.getClientRects()].filter(box => box.width).map(box => box.top)).size > 1;
    }).map(word => word[0])))"""


@pytest.fixture(scope="module")
def viewer(tmp_path_factory):
    with closing(ServedHub(tmp_path_factory.mktemp("hub"))) as hub, chromium() as browser:
        hub.client.post("/api/v1/users", json={"name": "v", "password": PASSWORD, "role": "viewer"}).raise_for_status()
        person = Person(browser, hub.client.base_url, "ru").sign_in("v", PASSWORD)
        yield person
        assert person.errors == []


def test_every_page_opens_with_its_example_worked_and_no_word_broken(viewer):
    for name in calculations():
        viewer.page.goto(f"/calc/{name}")
        expect(viewer.page.locator("#result svg, #calculation .problems li").first).to_be_visible()
        assert viewer.page.locator("#calculation .problems").inner_text() == "", name
        assert viewer.page.evaluate(BROKEN_WORDS) == [], name


def test_a_slip_is_shown_at_its_field_and_an_old_result_is_marked(viewer):
    viewer.go("calc.title")
    viewer.page.get_by_role("link", name="Резервирование").click()
    viewer.sees("#result", "876 083")
    viewer.fill("#calculation", {"redundancy.mode": "cold", "redundancy.rate": "-0,001"})
    expect(viewer.page.locator("#outdated")).to_be_visible()
    viewer.press("#calculation", "calc.calculate", saves=False)
    viewer.sees("#calculation .problems", "Интенсивность отказов элемента: значение")
    expect(viewer.page.locator("#result")).to_be_empty()
    viewer.fill("#calculation", {"redundancy.rate": "0,001"}, "calc.calculate", saves=False)
    viewer.sees("#result", "2 576 500")
    viewer.fill("#calculation", {"redundancy.rate": "1,500"}, "calc.calculate", saves=False)
    expect(viewer.page.locator("[data-option=decimal][aria-invalid]")).to_be_visible()
    viewer.page.select_option("[data-option=decimal]", "comma")
    viewer.press("#calculation", "calc.calculate", saves=False)
    viewer.sees("#result", re.compile(r"1/ч\s*1,5"))


def test_an_uploaded_list_gives_a_result_and_a_report(viewer):
    viewer.page.goto("/calc/prediction")
    saved = "Наименование элементов;Количество;Интенсивность отказов, FIT\n<img src=x>;4;2,5\n".encode("cp1251")
    viewer.page.locator("[data-file=parts] input").set_input_files(
        {"name": "п.csv", "mimeType": "text/csv", "buffer": saved}
    )
    viewer.press("[data-file=diagram]", "calc.clear", saves=False)
    with viewer.page.expect_download() as download:
        viewer.page.get_by_role("button", name="PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    viewer.sees("#result", "<img src=x>")
    viewer.sees("#result", "100 000 000")
