"""With helper processes, every answer is that of one process, and work that is cut short gives none."""

import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from threading import Event

import pytest

from ledger.errors import StorageError
from tests.audit.helpers import fault_codes, rewrite_and_sign_again, stored_office
from tests.audit.test_replay import half_of_a_limit, paid, replayed, revise_tjlp
from tests.ledger import tampering
from tests.support.claims import row
from tests.support.offices import OPERATOR, environment_of
from tests.support.procedure import sheet, submit
from verifier.installation.cores import parcels, spreading
from verifier.installation.cores.helper import Helper
from verifier.installation.initialisation import initialise

REPLAY = ("replay", "--current", "--json")
VERIFY = ("ledger", "verify", "--json")


@contextmanager
def helpers(number=1):
    """They are sent every task, however small. Gives those that this process had to do even so."""
    begin, do, own = spreading._Crew.__init__, parcels.Bench.do, []

    def as_if_timed(crew, *arguments):
        begin(crew, *arguments)
        crew._timed, crew._spent = 1, 60.0

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spreading, "usable_cores", lambda: number + 1)
        patch.setattr(spreading, "_QUEUED", 1000)
        patch.setattr(spreading._Crew, "__init__", as_if_timed)
        patch.setattr(
            parcels.Bench, "do", lambda bench, task, files: own.append(task) or do(bench, task, files)
        )
        yield own


def both_ways(run, *command, expect, number=1, left_to_the_caller=0):
    with helpers(0):
        alone = run(*command, expect=expect)
    with helpers(number) as own:
        shared = run(*command, expect=expect)
    assert (shared.out, len(own)) == (alone.out, left_to_the_caller)
    return shared


def two_cases(office):
    return [submit(office, sheet(row(f"293-2016-0{line}"))).version for line in (3, 4)]


def test_a_released_ledger_and_its_bundle_give_the_same_answers(run, tmp_path):
    with stored_office(tmp_path / "home") as office:
        initialise(office, OPERATOR)
        key = run.at(office)("ledger", "key").out
    assert both_ways(run, *REPLAY, expect=0, number=2).json["identical"]
    assert both_ways(run, *VERIFY, expect=0).json["intact"]
    run("export", "--out", "pacote.zip")
    assert both_ways(run, "audit", "pacote.zip", "--key", key, "--json", expect=0).json["intact"]


def test_forgeries_within_and_across_cases_are_found_alike(any_office, run):
    url, payment = any_office.settings.database, paid(any_office).payments.settlements[0]
    half_of_a_limit(any_office, "A")
    with tampering.connected(url) as sql:
        sql("DELETE FROM claims")
    half_of_a_limit(any_office, "B")
    lost, changed = two_cases(any_office)
    revise_tjlp(any_office, 4, "7.10")
    rewrite_and_sign_again(any_office, payment.index, b'"eqa":"6455467.72"', b'"eqa":"6455467.73"')
    with tampering.connected(url) as sql:
        sql("UPDATE cases SET state = 'attested' WHERE number = 5")
        sql("INSERT INTO payments VALUES ('2017-9', 1, 'bb', '2017-08-01', 5)")

    faults = [fault["message"] for fault in both_ways(run.at(any_office), *VERIFY, expect=1).json["faults"]]
    for named in ("cases, o processo 2017-000005", "claims, o processo 2017-000002", "2017-9 não existe"):
        assert any(named in fault for fault in faults)

    tampering.remove_file(url, lost.received.event.file.sha256)
    tampering.change_file(url, changed.verified.event.result.sha256)
    cases = both_ways(run, *REPLAY, expect=1, left_to_the_caller=2).json["cases"]
    assert [{found["code"] for found in case["differences"]} for case in cases] == [
        {"settlement"},
        set(),
        {"limits_used"},
        {"unusable"},
        {"unusable"},
    ]
    verified = both_ways(run, *VERIFY, expect=1, left_to_the_caller=1)
    assert sorted(fault_codes(verified)) == ["file_changed", "file_missing"]


def test_a_case_that_cannot_be_read_stops_the_comparison_of_tables_alike(office, run):
    _, second = two_cases(office)
    rewrite_and_sign_again(office, second.received.index, b'"on":"2017', b'"on":"x')
    ran = both_ways(run.at(office), *VERIFY, expect=1, left_to_the_caller=1)
    assert f"não puderam ser conferidas. O registro {second.received.index} " in ran.out


def test_a_file_too_large_to_send_is_read_by_the_caller(office, run, monkeypatch):
    two_cases(office)
    monkeypatch.setattr(parcels, "MOST_BYTES", 10)
    assert both_ways(run.at(office), *REPLAY, expect=0, left_to_the_caller=2).json["identical"]


@pytest.mark.parametrize("command", [REPLAY, VERIFY, ("audit", "pacote.zip", "--json", "--key")])
def test_a_helper_that_dies_is_an_error_and_no_verdict(office, run, monkeypatch, command):
    two_cases(office)
    key = [run.at(office)("ledger", "key").out] * ("audit" in command)
    run("export", "--out", "pacote.zip")
    give = Helper.give
    monkeypatch.setattr(Helper, "give", lambda helper, parcel: helper._process.kill() or give(helper, parcel))
    with helpers():
        ran = run(*command, *key, expect=2)
    assert (ran.out, "não chegou ao fim" in ran.err, "pelo sinal 9" in ran.err) == ("", True, True)


_TELLING_OF_ITS_HELPER = """
import signal, sys
from tests.audit.test_cores import Helper, helpers
from verifier.cli import main

def stalled(helper, parcel, give=Helper.give):
    helper._process.send_signal(signal.SIGSTOP)
    reply = give(helper, parcel)
    print(helper._process.pid, file=sys.stderr, flush=True)
    return reply

signal.signal(signal.SIGINT, signal.default_int_handler)
Helper.give = stalled
with helpers():
    main(sys.argv[1:])
"""


@pytest.mark.parametrize("command", [REPLAY, VERIFY])
def test_ctrl_c_gives_no_verdict_and_leaves_no_helper(office, command):
    submit(office)
    with subprocess.Popen(
        [sys.executable, "-c", _TELLING_OF_ITS_HELPER, *command],
        env={**os.environ, **environment_of(office)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        helper = int(process.stderr.readline())
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out, err) == (130, "", "Interrompido: a conferência não chegou ao fim.\n")
    with pytest.raises(ProcessLookupError):
        os.kill(helper, 0)


def making_folders(stream_file):
    return mkdtemp


def test_what_a_helper_left_in_its_scratch_folder_goes_with_it():
    helper = Helper(making_folders)
    try:
        (left,) = pickle.loads(helper.give(parcels.Parcel([None], {})).result()).values()
        assert Path(left).is_dir()
    finally:
        helper.close()
    assert not Path(left).exists()


def test_an_entry_that_gives_another_as_its_number_is_a_difference(office, run):
    first, _ = two_cases(office)
    index = first.verified.index
    tampering.edit_entry(office.settings.database, index, b'"index":%d' % index, b'"index":3')
    cases = both_ways(run.at(office), *REPLAY, expect=1).json["cases"]
    assert [case["identical"] for case in cases] == [False, True]


def test_threads_never_fork_and_only_one_has_helpers_at_a_time(office, monkeypatch):
    two_cases(office)
    alone, hired, carry_on, give = replayed(office), Event(), Event(), Helper.give

    def held_up(helper, parcel):
        hired.set()
        assert carry_on.wait(60)
        return give(helper, parcel)

    monkeypatch.setattr(Helper, "give", held_up)
    monkeypatch.delattr(os, "fork")
    with helpers() as own, ThreadPoolExecutor(2) as threads:
        first = threads.submit(replayed, office)
        assert hired.wait(60)
        second = threads.submit(replayed, office).result()
        submit(office)  # The first keeps to its snapshot.
        carry_on.set()
        assert (first.result(), second, len(own)) == (alone, alone, 2)


def test_with_no_process_to_be_had_the_caller_does_it_all(office, monkeypatch):
    two_cases(office)
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    with helpers() as own:
        assert (replayed(office).identical, len(own)) == (True, 2)


@pytest.mark.parametrize(
    ("command", "label"), [(REPLAY, "Refazendo os cálculos"), (VERIFY, "Conferindo o livro")]
)
def test_long_work_shows_its_progress_beside_the_json(office, run, monkeypatch, command, label):
    two_cases(office)
    monkeypatch.setattr("verifier.cli.long_work._QUIET_SECONDS", 3600)
    brief = run.at(office)(*command)
    monkeypatch.setattr("verifier.cli.long_work._QUIET_SECONDS", 0)
    long = run(*command)
    assert (brief.err, long.err, long.json) == ("", f"{label}: 50%\n{label}: 100%\n", brief.json)


@pytest.mark.parametrize(("quota", "cores"), [("150000 100000", 2), ("max 100000", 8), (None, 8)])
def test_a_containers_quota_bounds_the_cores(monkeypatch, tmp_path, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(8), raising=False)
    monkeypatch.setattr(spreading, "_QUOTA", tmp_path / "cpu.max")
    if quota:
        (tmp_path / "cpu.max").write_text(quota)
    assert spreading.usable_cores() == cores


def test_a_table_that_cannot_be_queried_does_not_stop_the_check_of_the_ledger(any_office, run):
    url, (first, _) = any_office.settings.database, two_cases(any_office)
    with tampering.connected(url) as sql:
        sql("ALTER TABLE claims RENAME COLUMN contracts TO other")
    assert fault_codes(run.at(any_office)(*VERIFY, expect=1)) == ["derived_table"]
    tampering.edit_entry(url, first.received.index, b"2017-07-10", b"2017-07-03")
    assert fault_codes(run(*VERIFY, expect=1)) == ["entry_edited"]


def test_a_failure_to_read_the_ledger_while_helpers_work_is_no_verdict(office, run, monkeypatch):
    def failing(sql):
        raise StorageError("O disco falhou.")

    two_cases(office)
    monkeypatch.setattr("ledger.files.listing", failing)
    with helpers():
        ran = run.at(office)(*VERIFY, expect=2)
    assert (ran.out, ran.err) == ("", "O disco falhou.\n")
