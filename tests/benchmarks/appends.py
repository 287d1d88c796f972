"""Durable appends on SQLite beside the `eventsourcing` library. Both use WAL and sync each commit."""

from uuid import uuid4

import orjson
from eventsourcing.persistence import StoredEvent
from eventsourcing.sqlite import SQLiteApplicationRecorder, SQLiteDatastore

from ledger.store import Ledger
from tests.benchmarks.measure import Measure, side_by_side

BODY = {"on": "2017-08-14", "amount": "30663761.85", "document": "2017OB800123", "note": "x" * 200}


def run(scratch):
    ledger = Ledger(f"sqlite:///{scratch}/ours.sqlite")
    ledger.migrate()
    datastore = SQLiteDatastore(f"{scratch}/peer.sqlite")
    recorder = SQLiteApplicationRecorder(datastore)
    recorder.create_table()
    with datastore.transaction(commit=False) as cursor:
        cursor.execute("PRAGMA synchronous")
        assert cursor.fetchone()[0] == 2

    for label, commits, batch in (("singly", 100, 1), ("in batches of 1,000", 2, 1000)):

        def ours(commits=commits, batch=batch):
            for _ in range(commits):
                with ledger.write() as tx:
                    for _ in range(batch):
                        tx.append("payment.recorded", BODY, subject=uuid4().hex, actor="revisor")

        def peer(commits=commits, batch=batch):
            for _ in range(commits):
                recorder.insert_events([_stored() for _ in range(batch)])

        our_rate, peer_rate = (commits * batch / elapsed for elapsed in side_by_side(ours, peer, rounds=51))
        ratio = our_rate / peer_rate
        yield Measure(
            f"Durable appends, {label}",
            f"{our_rate:,.0f}/s",
            f"{peer_rate:,.0f}/s",
            f"{ratio:.2f}× its rate",
            "≥ 0.7×",
            ratio >= 0.7,
        )
    ledger.close()


def _stored():
    return StoredEvent(
        originator_id=uuid4(), originator_version=1, topic="payment.recorded", state=orjson.dumps(BODY)
    )
