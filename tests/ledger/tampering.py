"""What someone with full access to the database can do, in raw SQL. Each helper takes its address."""

from contextlib import contextmanager

from sqlalchemy import create_engine, text

from tests.ledger import naive

TABLES = ("ledger_entries", "ledger_files", "ledger_chunks")


@contextmanager
def connected(url):
    """Gives `run(statement, **parameters)`, in one transaction, with the guards in place."""
    engine = create_engine(url.replace("postgresql://", "postgresql+psycopg://"))
    try:
        with engine.begin() as connection:
            yield lambda statement, **parameters: connection.execute(text(statement), parameters)
    finally:
        engine.dispose()


@contextmanager
def unguarded(url):
    """As `connected`, with the triggers off for the block."""
    with connected(url) as run:
        if url.startswith("sqlite"):
            triggers = run("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").all()
            off, on = [f"DROP TRIGGER {name}" for name, _ in triggers], [sql for _, sql in triggers]
        else:
            off = [f"ALTER TABLE {table} DISABLE TRIGGER USER" for table in TABLES]
            on = [f"ALTER TABLE {table} ENABLE TRIGGER USER" for table in TABLES]
        for statement in off:
            run(statement)
        yield run
        for statement in on:
            run(statement)


def set_column(url, index, column, value):
    with unguarded(url) as run:
        run(f"UPDATE ledger_entries SET {column} = :value WHERE idx = :index", value=value, index=index)


def edit_entry(url, index, old, new):
    with connected(url) as run:
        data = run("SELECT data FROM ledger_entries WHERE idx = :index", index=index).scalar_one()
    assert old in data
    set_column(url, index, "data", data.replace(old, new))


def remove_entry(url, index):
    with unguarded(url) as run:
        run("DELETE FROM ledger_entries WHERE idx = :index", index=index)


def swap_entries(url, first, second):
    with unguarded(url) as run:
        for old, new in [(first, -1), (second, first), (-1, second)]:
            run("UPDATE ledger_entries SET idx = :new WHERE idx = :old", old=old, new=new)


def truncate(url, size):
    with unguarded(url) as run:
        run("DELETE FROM ledger_entries WHERE idx >= :size", size=size)


def rebuild_tree(url):
    """Cover the tracks of an edit: make every stored hash agree with the entries as they now are."""
    with unguarded(url) as run:
        leaves = run("SELECT data FROM ledger_entries ORDER BY idx").scalars().all()
        for index in range(len(leaves)):
            nodes = naive.completed(leaves, index)
            run("UPDATE ledger_entries SET nodes = :nodes WHERE idx = :index", nodes=nodes, index=index)


def change_file(url, sha, content=b"adulterado"):
    with unguarded(url) as run:
        run("UPDATE ledger_chunks SET data = :data WHERE sha256 = :sha AND number = 0", data=content, sha=sha)


def remove_file(url, sha, tables=("ledger_files", "ledger_chunks")):
    with unguarded(url) as run:
        for table in tables:
            run(f"DELETE FROM {table} WHERE sha256 = :sha", sha=sha)
