from concurrent.futures import ThreadPoolExecutor

from ledger.keys import Keyring
from ledger.verify import verify
from tests.ledger import naive
from tests.ledger.helpers import fill, python

APPENDER = """
import sys
from ledger.notary import Notary
from ledger.store import Ledger

ledger = Ledger(sys.argv[1])
notary = Notary(ledger, sys.argv[2])
print("ready", flush=True)
input()
for _ in range(15):
    with ledger.write() as tx:
        notary.check_extends(tx)
        tx.append("note", {"n": tx.size}, subject="s", actor="ana", files=[tx.put_file(b"shared")])
    checkpoint = notary.checkpoint()
    print(checkpoint.size, checkpoint.root.hex())
"""
HOLDER = """
import sys
from ledger.store import Ledger

ledger = Ledger(sys.argv[1])
with ledger.exclusive("scheduler") as acquired, ledger.write() as tx:
    tx.append("note", {}, subject="s", actor="ana")
    print(acquired, flush=True)
    input()
"""


def test_processes_appending_and_signing_at_once_leave_no_gap_or_fork(ledger, notary, database_url, folder):
    workers = [python(APPENDER, database_url, folder) for _ in range(4)]
    assert [worker.stdout.readline() for worker in workers] == ["ready\n"] * 4
    with ThreadPoolExecutor(4) as pool:
        outputs = list(pool.map(lambda worker: worker.communicate("go\n")[0], workers))
    assert [worker.returncode for worker in workers] == [0] * 4
    with ledger.read() as tx:
        entries = list(tx.entries())
    assert [entry.body["n"] for entry in entries[1:]] == list(range(1, 61))
    for size, root in map(str.split, "".join(outputs).splitlines()):
        assert root == naive.root(entry.data for entry in entries[: int(size)]).hex()
    assert Keyring.derive(entries, notary.verifier_key()).open_checkpoint(notary.latest().text).size == 61
    assert verify(ledger, notary).faults == []


def test_threads_may_share_a_ledger(ledger):
    with ThreadPoolExecutor(8) as pool:
        batches = list(pool.map(lambda _: fill(ledger, 2), range(24)))
    assert sorted(entry.body["n"] for batch in batches for entry in batch) == list(range(48))
    assert verify(ledger, None).faults == []


def test_a_named_lock_has_one_holder_at_a_time(ledger):
    with ledger.exclusive("a/b") as first, ledger.exclusive("a/b") as second, ledger.exclusive("c") as other:
        assert (first, second, other) == (True, False, True)
    with ledger.exclusive("a/b") as again:
        assert again


def test_a_killed_process_leaves_neither_its_locks_nor_its_uncommitted_entry(ledger, database_url):
    with python(HOLDER, database_url) as holder:
        assert holder.stdout.readline() == "True\n"
        with ledger.exclusive("scheduler") as acquired:
            assert not acquired
        holder.kill()
    assert fill(ledger, 1)[0].index == 0
    if ledger.engine.name == "postgresql":  # Wait for the server to notice the second dead connection.
        with ledger.engine.connect() as connection:
            waiting = "SELECT pg_advisory_xact_lock(classid::bigint << 32 | objid::bigint) FROM pg_locks"
            connection.exec_driver_sql(f"{waiting} WHERE locktype = 'advisory'")
    with ledger.exclusive("scheduler") as acquired:
        assert acquired
