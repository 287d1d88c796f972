"""A throwaway PostgreSQL server on loopback, and PgBouncer in front of it."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
from sqlalchemy import make_url

from tests.support.environment import free_port, program
from tests.support.processes import started, wait_for_port


@contextmanager
def server(*, durable=False):
    """The address of an administrator's connection: TEST_POSTGRES_URL, or a server started for the block."""
    if url := os.environ.get("TEST_POSTGRES_URL"):
        yield url
        return
    installed = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
    pg_ctl = program("pg_ctl", path=os.pathsep.join(installed))
    # PostgreSQL will not run as root, and its own user cannot enter pytest's temporary folder.
    as_owner = [program("runuser"), "-u", "postgres", "--"] if os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(prefix="aferidor-postgres-") as folder:
        if as_owner:
            shutil.chown(folder, "postgres")

        def control(*arguments):
            command = [*as_owner, pg_ctl, "-D", f"{folder}/data", *arguments]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr

        control("initdb", "-o", "--username=postgres --auth=trust --encoding=UTF8 --no-locale --no-sync")
        port = free_port()
        options = f"-p {port} -h 127.0.0.1 -k {folder}"
        options += "" if durable else " -c fsync=off -c full_page_writes=off"
        control("start", "--wait", "-l", f"{folder}/log", "-o", options)
        try:
            yield f"postgresql://postgres@127.0.0.1:{port}/postgres"
        finally:
            control("stop", "-m", "immediate")


def administer(server_url, statement):
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(statement)


def changed(url, **parts):
    return make_url(url).set(**parts).render_as_string(hide_password=False)


@contextmanager
def database(server_url, like=None):
    """The address of a new database: empty, or a copy of the one at `like`, which nobody may be using."""
    name = f"test_{secrets.token_hex(6)}"
    administer(
        server_url, f"CREATE DATABASE {name}" + (f" TEMPLATE {make_url(like).database}" if like else "")
    )
    try:
        yield changed(server_url, database=name)
    finally:
        administer(server_url, f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def role(database_url):
    """A new role with no privileges: its name, and its address for this database."""
    name, password = f"service_{secrets.token_hex(6)}", secrets.token_hex(12)
    administer(database_url, f"CREATE ROLE {name} LOGIN PASSWORD '{password}'")
    try:
        yield name, changed(database_url, username=name, password=password)
    finally:
        administer(database_url, f"DROP OWNED BY {name}; DROP ROLE {name}")


@contextmanager
def pooled(database_url):
    """That database through PgBouncer in transaction mode, which takes its server sessions in turn."""
    binary, url, port = program("pgbouncer"), make_url(database_url), free_port()
    target = f"host={url.host} port={url.port or 5432} user={url.username}"
    target += f" password={url.password}" if url.password else ""
    with tempfile.TemporaryDirectory(prefix="aferidor-pgbouncer-") as folder:
        Path(folder).chmod(0o755)  # It will not run as root either.
        (settings := Path(folder, "pgbouncer.ini")).write_text(
            f"[databases]\n* = {target}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
            "unix_socket_dir =\nauth_type = any\npool_mode = transaction\nserver_round_robin = 1\n"
        )
        command = [binary, "--quiet", *(["--user", "nobody"] if os.geteuid() == 0 else []), settings]
        with started(command) as process:
            wait_for_port(port, process)
            try:
                yield changed(database_url, host="127.0.0.1", port=port)
            finally:
                process.kill()  # On SIGTERM, recent versions wait for their clients to leave.
