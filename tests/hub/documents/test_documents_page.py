"""The Documents pages in a real browser."""

from contextlib import closing

from support.browser import Person, chromium
from support.paper import read_paper
from support.people import PASSWORD
from support.served import ServedHub


def test_what_is_typed_into_the_forms_is_on_the_downloaded_protocol(tmp_path):
    with closing(ServedHub(tmp_path)) as hub, chromium() as browser:
        hub.client.post("/api/v1/users", json={"name": "a", "password": PASSWORD, "role": "admin"})
        hub.client.post(
            "/api/v1/campaigns", json={"id": "c", "name": "T", "plan": "1.1", "mtbf_hours": 9, "run_hours": 9}
        )
        hub.client.post("/api/v1/campaigns/c/sample", json={"units": ["001"]})
        admin = Person(browser, hub.client.base_url, "ru").sign_in("a", PASSWORD)
        admin.go("documents")
        admin.fill("#lab", {"paperwork.lab-name": "<i>Лаборатория</i>", "paperwork.numbering": "ИЛ-{nn}"}, "save")
        admin.sees("#lab", "№ ИЛ-01")

        admin.page.goto("/campaigns/c/documents")
        typed = {
            "particulars.mttr_hours": "1,5",
            "particulars.complexity_group": "0",
            "particulars.first_year": "false",
        }
        admin.fill("#particulars", typed)
        admin.page.get_by_text(admin.t("particulars.measurement_errors")).click()
        row = admin.page.locator("[data-row=measurement_errors]").first
        for name, text in (("parameter", "Шум"), ("readings", "1,5 2,5; 3,5")):
            row.locator(f"[name={name}]").fill(text)
        admin.press("#particulars", "save")
        saved = hub.client.get("/api/v1/campaigns/c/particulars").json()
        assert (saved["complexity_group"], saved["first_year"], saved["version"]) == (0, False, 1)
        # The form as it is shown says the same as what was saved.
        admin.page.reload()
        admin.press("#particulars", "save")
        assert hub.client.get("/api/v1/campaigns/c/particulars").json() == saved

        with admin.page.expect_download() as download:
            admin.page.get_by_role("link", name="Протокол испытаний на надёжность, ru, XLSX").click()
        paper = read_paper(download.value.path())
        assert download.value.suggested_filename == "c-draft-protocol.ru.xlsx"
        assert paper.has("<i>Лаборатория</i>")
        assert (paper.figure("Заданное значение Tв, ч"), paper.row("Шум")[1:4]) == (1.5, [3, 2.5, 1])
        assert admin.errors == []
