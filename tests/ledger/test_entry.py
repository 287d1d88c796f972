from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from hashlib import sha256
from http import HTTPMethod

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.entry import Entry
from ledger.errors import InvalidEntryError, TamperingError

NOON = datetime(2024, 3, 1, 9, tzinfo=timezone(timedelta(hours=-3)))
BYTES = (
    '{"actor":"joão","body":{"a":[1,null],"b":"2.50"},"files":[],"format":1,"index":7,"kind":"note",'
    '"recorded_at":"2024-03-01T12:00:00Z","subject":"case/1","version":1}'
).encode()
TEXT = st.text('aZ0 ç—"\\\n\0\U0001f33d')
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(1 - 2**53, 2**53 - 1) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=6,
)


def create(body, **options):
    return Entry.create(
        7, "note", body, **{"subject": "case/1", "actor": "joão", "recorded_at": NOON, **options}
    )


def test_an_entry_is_compact_json_with_sorted_keys_and_utc_time():
    entry = create({"b": "2.50", "a": (1, None)})
    assert entry.data == BYTES
    assert entry.leaf_hash == sha256(b"\0" + BYTES).digest()
    assert entry.recorded_at.tzinfo is UTC


@given(VALUES)
def test_an_entry_reads_back_as_it_was_written(value):
    entry = create({"value": value})
    assert Entry.parse(entry.data) == entry
    assert entry.body == {"value": value}


def test_a_text_enum_is_recorded_as_its_text():
    assert create({"method": HTTPMethod.GET}).body == {"method": "GET"}


@pytest.mark.parametrize("value", [1.0, float("nan"), Decimal(1), date(2024, 1, 1), 2**53, {1: 2}, "\ud800"])
def test_a_value_that_would_not_read_back_exactly_is_refused(value):
    with pytest.raises(InvalidEntryError, match="não pode ser gravado"):
        create({"rows": [{"value": value}]})


@pytest.mark.parametrize(
    "options",
    [
        {"subject": ""},
        {"subject": "a\0"},
        {"actor": "a" * 501},
        {"version": 0},
        {"recorded_at": NOON.replace(tzinfo=None)},
    ],
)
def test_a_bad_envelope_is_refused(options):
    with pytest.raises(InvalidEntryError):
        create({}, **options)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"{", b"[", "não é um objeto"),
        (b'"format":1', b'"format":2', "formato 2"),
        (b'"index":7', b'"index":"7"', "index"),
        (b'"files":[]', b'"files":[1]', "files"),
        (b"00Z", b"00", "UTC"),
    ],
)
def test_bytes_that_are_no_entry_are_refused_with_the_cause(old, new, cause):
    with pytest.raises(TamperingError, match=cause):
        Entry.parse(BYTES.replace(old, new))
