"""What an inspector checks before signing: that each id can be found, and that the text agrees with the figures."""

import re
import zipfile
from contextlib import closing

import pdfplumber
import pytest

from progon.v1 import stand_pb2 as wire
from progon_hub.campaigns.definition.method import Method
from progon_hub.documents.forms import stand_words
from progon_hub.messages import Language, Wording
from progon_hub.reliability.cyclograms.presets import presets
from support.busy_campaign import PARTICULARS, busy_campaign
from support.commands import progon_json, write_folder
from support.local_hub import LocalHub
from support.paper import read_paper
from support.people import signed_in

IDS = [
    "550e8400-e29b-41d4-a716-446655440000",
    "Отказтелевизораномерседьмой",
    "ОТК 2026/03 № 15",
    "Nonconformity",
    "7" * 50,
]
SERIAL = "SN-2026-ОМСК-ЦЕХ4-00017"
SYMPTOMS = [name.removeprefix("SYMPTOM_").lower().replace("_", "-") for name in wire.Symptom.keys()]  # noqa: SIM118
RU = Wording(Language.RU)


def campaign(folder, ids, days=6, mtbf=10):
    """Plan 1.6 rejects at the third failure. There is one a day, and a cycle a day of 7 h 20 min."""
    runs = [f"{SERIAL},{day},2026-03-0{day} 08:00,2026-03-0{day} 15:20" for day in range(1, days + 1)]
    failures = [f"{name},{SERIAL},2026-03-0{day} 09:00,independent" for day, name in enumerate(ids, 1)]
    files = {
        "campaign.toml": f'name = "T"\nplan = "1.6"\nmtbf_hours = {mtbf}\nrun_hours = 750\n',
        "runs.csv": "\n".join(["unit,cycle,start,end", *runs]),
        "failures.csv": "\n".join(["id,unit,time,class", *failures]),
    }
    return write_folder(folder, files)


def written(kind, folder, form, language="ru"):
    return progon_json("report", kind, folder, "--format", form, "--lang", language, "--out", folder / "out")["file"]


def raw_text(file):
    with pdfplumber.open(file) as pdf:
        return "\n".join(page.extract_text() for page in pdf.pages)


@pytest.mark.parametrize("language", ["ru", "en"])
def test_every_id_is_whole_in_the_protocols_text(tmp_path, language):
    text = raw_text(written("protocol", campaign(tmp_path, IDS), "pdf", language))
    assert [name for name in (*IDS, SERIAL) if name not in text] == []


def test_an_id_too_long_for_its_column_is_broken_with_no_hyphen(tmp_path):
    name = "Отказтелевизораномерседьмойсно"
    folder = campaign(tmp_path, [name])
    with pdfplumber.open(written("journal", folder, "pdf")) as pdf:
        cells = [cell or "" for page in pdf.pages for table in page.extract_tables() for row in table for cell in row]
    assert name in ["".join(cell.split()) for cell in cells]
    word = zipfile.ZipFile(written("journal", folder, "docx")).read("word/document.xml").decode()
    assert {"suppressAutoHyphens" in part for part in word.split("</w:p>") if name in part} == {True}


def test_a_failure_after_the_decision_is_said_to_be_so_and_strikes_nothing(tmp_path):
    folder = campaign(tmp_path, ["A", "B", "C", "D", "E"])
    verdict, paper = progon_json("evaluate", folder), read_paper(written("protocol", folder, "docx"))
    assert all(failure["counted"] for failure in verdict["failures"])
    late = sum(failure["after_decision"] for failure in verdict["failures"])
    rows = [row for row in paper.rows if len(row) == 9 and row[1] == SERIAL]
    assert late >= 2
    assert [row[7] for row in rows] == ["да"] * (5 - late) + ["после решения"] * late
    assert sum("Цикл исключён" in row[8] for row in rows) == paper.figure("Исключено циклов (п. 2.9)") == 5 - late
    assert rows[0][6] == "независимый"


def test_hours_have_one_form_in_sentences_facts_and_tables(tmp_path):
    paper = read_paper(written("protocol", campaign(tmp_path, ["A"], days=2, mtbf=20_000), "docx"))
    # 1.44 Tα = 43 200 h, less one cycle
    assert "ещё 43 192,67 ч" in paper.text
    assert paper.row("Исключённая наработка, ч")[1] == paper.rows[-1][-1] == "7,33"
    assert "требованию технической документации к" in paper.text


def test_no_key_of_a_stand_or_a_preset_stays_english_in_russian():
    texts = [stand_words.symptom(RU, name) for name in (*SYMPTOMS, "control-dead: volume")]
    for cyclogram in presets().values():
        texts.append(stand_words.cyclogram(RU, Method(cyclogram=cyclogram)).replace("II", ""))
        names = {name for step in cyclogram.steps for name in (step.mode, *step.outputs, *step.press_at_start)}
        texts += [stand_words.function(RU, name) for name in names]
    assert [text for text in texts if re.search("[A-Za-z]", text)] == []
    assert (
        stand_words.cyclogram(RU, Method(cyclogram=presets()["tv"]))
        == "Для телевизоров (п. 2.12), цикл 8 ч с перерывами"
    )


def test_a_labs_own_words_are_left_as_they_are():
    own = presets()["tv"].model_copy(update={"steps": presets()["tv"].steps[:2]})
    assert stand_words.cyclogram(RU, Method(cyclogram=own)) == "tv"
    assert stand_words.symptom(RU, "stopped: twice") == "stopped: twice"
    assert stand_words.symptom(RU, "control-dead: S7") == "Не действует орган управления: S7"


def test_the_overview_tells_the_signer_what_would_stay_empty(tmp_path):
    with closing(LocalHub(tmp_path)) as hub:
        api, approver = busy_campaign(hub, failures=0, particulars={"model": "ТЦ-1"}), signed_in(hub, "A", "approver")

        def missing():
            return re.findall(r"Not filled in: (.*?)\. ", approver.get("/campaigns/c").text)

        [first] = missing()
        assert first.startswith("Manufacturer; Specification; Place of the test; Instruments")
        api.put("particulars", PARTICULARS | {"place": "Hall 2"})
        hub.client.put("/api/v1/lab", json={"name": "Lab"}).raise_for_status()
        assert missing() == ["Signatories"]
        hub.client.put("/api/v1/lab", json={"name": "Lab", "signatories": [{"position": "QA"}]}).raise_for_status()
        assert missing() == []
