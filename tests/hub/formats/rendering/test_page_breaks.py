import re

from progon_hub.formats.rendering.output import rendered
from progon_hub.messages import Language
from progon_hub.messages import content as c
from support.paper import read_paper


def test_a_short_table_stays_on_one_page_with_its_title():
    """Filler of many lengths brings the tables to every height on the page."""
    blocks, count = [], 16
    for table in range(count):
        rows = [[f"t{table}r{row}."] for row in range(4)]
        blocks += [c.Paragraph("filler")] * (table % 5) + [c.Table(f"title{table}.", [c.Column("A")], rows)]
    pages = read_paper(rendered(c.Document("T", Language.EN, [c.Section(blocks)], draft=False), "pdf")).pages
    assert len(pages) > 2
    for table in range(count):
        assert any(all(mark in page for mark in (f"title{table}.", f"t{table}r0.", f"t{table}r3.")) for page in pages)


def test_signatures_take_a_short_table_with_them_to_a_new_page():
    ending = [c.Table("Totals.", [c.Column("A")], [["last."]] * 4), c.Signatures([c.Signatory("Inspector")] * 2)]
    sections = [c.Section([*[c.Paragraph("filler")] * count, *ending], landscape=True) for count in range(14, 28, 2)]
    pages = read_paper(rendered(c.Document("T", Language.EN, sections, draft=False), "pdf")).pages
    assert len(pages) > len(sections)
    assert all("Totals." in page and "last." in page for page in pages if "Inspector" in page)


def test_each_later_page_of_a_table_says_which_table_goes_on():
    def table(name, title, count, **more):
        return c.Table(title, [c.Column("A")], [[f"{name}{row}."] for row in range(count)], **more)

    blocks = [table("e", "Empty", 0, total=["0"]), table("a", "First", 100, total=["a100."])]
    blocks += [table("b", "Long " * 40, 50), *[c.Paragraph("filler")] * 60]
    pages = read_paper(rendered(c.Document("T", Language.EN, [c.Section(blocks)]), "pdf")).pages
    for name, mark in (("a", "First (continued)"), ("b", "The table, continued")):
        later = [at for at, page in enumerate(pages) if re.search(rf"\b{name}\d+\.", page)][1:]
        assert later
        assert [at for at, page in enumerate(pages) if mark in page] == later
