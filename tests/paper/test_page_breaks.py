from progon_hub.messages import Language
from progon_hub.paper import content as c
from progon_hub.paper.formats import rendered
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
