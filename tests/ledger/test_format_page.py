import re
from pathlib import Path

from tests.ledger.helpers import fill
from tests.ledger.test_entry import BYTES

PAGE = (Path(__file__).parents[2] / "docs" / "ledger-format.md").read_text(encoding="utf-8")


def example(language):
    return re.search(rf"```{language}\n(.*?)\n```", PAGE, re.DOTALL)[1]


def test_the_entry_shown_is_the_one_the_ledger_writes():
    assert example("json").encode() == BYTES


def test_the_verifier_shown_checks_real_receipts(ledger, notary):
    page = {}
    exec(example("python"), page)
    for entry in fill(ledger, 6):
        receipt, key = notary.receipt(entry.index), notary.verifier_key()
        assert page["check"](entry.data, receipt, key)
        assert not page["check"](entry.data + b" ", receipt, key)
