import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from progon_agent.core.journal import Journal, JournalError
from progon_agent.linux.storage import FolderStorage
from progon_sim.card import Card, PowerCutError

ID = "00000000000000aa"


def everything(journal, seq=0, batch_bytes=2**20):
    found = {}
    while seq < journal.next_seq:
        first_seq, _, events = journal.read(seq, batch_bytes)
        found.update(enumerate(events, first_seq))
        seq = first_seq + len(events)
    return found


def filled(card, count, **options):
    journal = Journal(card, ID, **options)
    for number in range(count):
        journal.append([b"event %d" % number], b"memo" if number == 0 else None)
    return journal


def test_a_journal_on_disk_reopens_with_its_id_count_and_memo(tmp_path):
    filled(FolderStorage(tmp_path / "j"), 50, segment_bytes=200)
    (tmp_path / "j" / "notes.txt").write_text("not a segment")
    journal = Journal(FolderStorage(tmp_path / "j"), "another")
    assert (journal.id, journal.next_seq, journal.memo) == (ID, 50, b"memo")
    assert everything(journal) == {number: b"event %d" % number for number in range(50)}


def test_a_frame_written_in_pieces_is_the_same_bytes(tmp_path):
    for write_bytes in (0, 1, 20):
        filled(FolderStorage(tmp_path / str(write_bytes)), 3, write_bytes=write_bytes).append([b"a" * 600, b"b"], b"m")
    assert len({path.read_bytes() for path in tmp_path.glob("*/*")}) == 1


@pytest.mark.parametrize("segment_bytes", [1, 1000])
def test_a_write_torn_at_any_byte_loses_nothing_before_it(segment_bytes):
    for written in range(30):
        card = Card()
        journal = filled(card, 3, segment_bytes=segment_bytes)
        card.bytes_to_power_cut = written
        with pytest.raises(PowerCutError):
            journal.append([b"torn", b"with it"], b"new memo")
        Journal(card, "x", segment_bytes).append([b"after"])
        reopened = Journal(card, "x")
        assert list(everything(reopened).values()) == [b"event 0", b"event 1", b"event 2", b"after"]
        assert reopened.memo == b"memo"


@given(
    st.lists(st.tuples(st.lists(st.binary(min_size=1), min_size=1, max_size=4), st.none() | st.integers(0, 60))),
    st.integers(1, 300),
    st.integers(1, 100),
    st.data(),
)
def test_any_series_of_writes_and_power_cuts_reads_back_from_anywhere(writes, segment_bytes, batch_bytes, data):
    card, kept = Card(), []
    journal = Journal(card, ID, segment_bytes)
    for events, cut_after in writes:
        card.bytes_to_power_cut = cut_after
        try:
            journal.append(events)
            kept += events
        except PowerCutError:
            journal = Journal(card, ID, segment_bytes)
        card.bytes_to_power_cut = None
        seq = data.draw(st.integers(0, len(kept)))
        assert journal.read(seq, batch_bytes)[:2] == (seq, zlib.crc32(b"".join(kept[:seq])))
        assert list(everything(journal, seq, batch_bytes).values()) == kept[seq:]


def test_a_flipped_bit_anywhere_costs_one_frame_and_alters_nothing():
    sound = Card()
    expected = everything(filled(sound, 5))
    [(name, data)] = sound.files.items()
    for position in range(len(data)):
        card = Card()
        card.files[name] = bytearray(data)
        card.files[name][position] ^= 4
        found = everything(Journal(card, "x"))
        assert len(found) == 4
        assert found.items() < expected.items()


@pytest.mark.parametrize(("card_bytes", "max_bytes"), [(1000, 10**6), (10**6, 1000)])
def test_when_full_it_drops_only_what_the_hub_has(card_bytes, max_bytes):
    card = Card(card_bytes)
    journal = filled(card, 1, segment_bytes=150, max_bytes=max_bytes)

    def fill_up():
        with pytest.raises(OSError, match=r"No space|size limit"):  # noqa: PT012
            for _ in range(1000):
                journal.append([b"event %d" % journal.next_seq])

    fill_up()
    count = journal.next_seq
    assert list(everything(journal)) == list(range(count))
    journal.delivered_seq = 20
    fill_up()
    found = everything(Journal(card, "x"))
    assert 0 < min(found) <= 20 < count < journal.next_seq
    assert found == {number: b"event %d" % number for number in range(min(found), journal.next_seq)}
    assert Journal(card, "x").memo == b"memo"


@pytest.mark.parametrize(
    ("name", "cause"), [(f"0000000009-{ID}.pj2", "format 2"), ("0000000009-00000000000000bb.pj1", "does not belong")]
)
def test_files_of_a_later_format_or_another_journal_are_refused(name, cause):
    card = Card()
    filled(card, 1)
    card.files[name] = bytearray()
    with pytest.raises(JournalError, match=cause):
        Journal(card, "x")
