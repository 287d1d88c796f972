"""Copies a whole ledger to another database, of either kind. Entries and files keep every byte."""

from collections.abc import Iterable

from sqlalchemy import JSON, MetaData, Table, func, select
from sqlalchemy.exc import NoSuchTableError

from ledger import files
from ledger.database import describe
from ledger.errors import SchemaError, StorageError, TamperingError
from ledger.merkle import Frontier
from ledger.report import Report
from ledger.schema import serial_sequences
from ledger.store import Ledger, Reader, Writer
from ledger.tables import LedgerTable
from ledger.transactions import INSERT_ENTRY

_BATCH = 256


def transfer(source: Ledger, target: Ledger, tables: Iterable[str] = ()) -> Report:
    """Copy one snapshot into an empty, migrated database, in one transaction: all of it or nothing.

    `tables` names other tables to copy, which both databases must have. The tree is rebuilt and
    each file hashed on the way, and TamperingError is raised if either disagrees with the source.
    """
    with source.read() as reader, target.write() as writer:
        extra = _reflect(writer, list(tables))
        _check_empty(writer, extra)
        count = _copy_files(reader, writer)
        root = _copy_entries(reader, writer)
        originals = {table.name: table for table in _reflect(reader, [table.name for table in extra])}
        for table in extra:
            _copy_table(reader, originals[table.name], writer, table)
        return Report(reader.size, root, count, [])


def _reflect(tx: Reader, names: list[str]) -> list[Table]:
    """The tables, each after those it refers to."""
    metadata = MetaData()
    for name in names:
        try:
            Table(name, metadata, autoload_with=tx.connection)
        except NoSuchTableError:
            raise SchemaError(f"{describe(tx.connection.engine)} não tem a tabela {name}.") from None
    return [table for table in metadata.sorted_tables if table.name in names]


def _check_empty(writer: Writer, extra: list[Table]) -> None:
    for table in [*LedgerTable.metadata.sorted_tables, *extra]:
        if writer.connection.scalar(select(select(table).exists())):
            raise StorageError(
                f"{describe(writer.connection.engine)} não está vazio: a tabela {table.name} já tem dados."
            )


def _copy_files(reader: Reader, writer: Writer) -> int:
    count = 0
    for sha, size in files.listing(reader._sql):
        files.store(writer._sql, sha, files.stream(reader._sql, sha, size))
        count += 1
    return count


def _copy_entries(reader: Reader, writer: Writer) -> bytes:
    frontier = Frontier([], 0)
    for index, entry in enumerate(reader.entries()):
        if entry.index != index:
            raise TamperingError(f"Na origem, o registro {index} foi removido ou está fora de ordem.")
        for sha in entry.files:
            if not writer.has_file(sha):
                raise TamperingError(f"Na origem, falta o arquivo {sha}, do registro {index}.")
        nodes = frontier.push(entry.leaf_hash)
        writer._sql.run(INSERT_ENTRY, (index, entry.kind, entry.subject, entry.data, nodes))
    root = Reader(writer._sql).root()
    if root != reader.root():
        raise TamperingError(
            "A raiz da cópia difere da raiz guardada na origem. Verifique o livro de origem."
        )
    return root


def _copy_table(reader: Reader, original: Table, writer: Writer, copy: Table) -> None:
    if set(original.columns.keys()) != set(copy.columns.keys()):
        raise SchemaError(f"A tabela {copy.name} tem colunas diferentes na origem e no destino.")
    for column in (*original.columns, *copy.columns):
        if isinstance(column.type, JSON):
            column.type = JSON(none_as_null=True)  # Or an SQL NULL would arrive as the JSON value null.
    query = select(original).order_by(*original.primary_key).execution_options(yield_per=_BATCH)
    with reader.connection.execute(query) as result:
        for rows in result.mappings().partitions():
            writer.connection.execute(copy.insert(), [dict(row) for row in rows])
    if writer.connection.dialect.name == "postgresql":
        for name, sequence in serial_sequences(writer.connection, copy.name).items():
            writer.connection.execute(select(func.setval(sequence, func.max(copy.columns[name]))))
