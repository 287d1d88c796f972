"""Fixtures that give a test an initialised installation, and a way to run commands in it."""

import io
import json
import shutil
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache

import pytest
from cryptography.hazmat.primitives.serialization import pkcs12
from pypdf import PdfWriter

from tests.support import postgres
from tests.support.rates import example_rates, rate_file
from verifier import cli
from verifier.access import tables as access_tables
from verifier.installation import initialisation
from verifier.installation.testing_certificate import create_test_certificate
from verifier.intake.upload import Upload
from verifier.records.office import Office
from verifier.records.settings import Settings
from verifier.reference import rates

OPERATOR = "revisor"


class FakeClock:
    """It starts at the true time, at which the test certificate is valid, and moves only when told to."""

    def __init__(self):
        self.now = datetime.now(UTC)

    def __call__(self):
        return self.now

    def set(self, day, hour=12):
        """To that hour in Brasília's standard time."""
        self.now = datetime.combine(day, time(), UTC) + timedelta(hours=hour + 3)


def found_office(home, database_url=None, *, clock=None, certificate=None, with_rates=True, **settings):
    """An initialised office. Its rates are `example_rates`, with the invented RDP for bb."""
    office = Office(Settings(home=home, database_url=database_url, **settings), clock or FakeClock())
    if certificate:
        office.settings.keys.mkdir(mode=0o700, parents=True)
        shutil.copy(certificate, office.settings.test_certificate)
    initialisation.initialise(office, OPERATOR)
    access_tables.migrate(office.ledger)
    for series, values in example_rates().items() if with_rates else ():
        bank, invented = ("bb", True) if series == "rdp" else (None, False)
        upload = Upload(f"{series}.csv", rate_file(values))
        rates.import_rates(office, OPERATOR, series, upload, bank=bank, invented=invented)
    return office


@pytest.fixture(scope="session")
def test_certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("certificate") / "test.p12"
    create_test_certificate(path)
    return path


@pytest.fixture(scope="session", autouse=True)
def _key_files_opened_once():
    """Every home has a copy of one key file, and checking its RSA key takes longer than most tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pkcs12, "load_key_and_certificates", cache(pkcs12.load_key_and_certificates))
        yield


def _found_in_2016(folder, certificate, database_url=None):
    clock = FakeClock()
    clock.set(date(2016, 1, 4))
    found_office(folder / "home", database_url, clock=clock, certificate=certificate).ledger.close()
    return folder / "home"


@pytest.fixture(scope="session")
def _founded_home(tmp_path_factory, test_certificate):
    return _found_in_2016(tmp_path_factory.mktemp("founded"), test_certificate)


@pytest.fixture(scope="session")
def _founded_on_postgresql(tmp_path_factory, test_certificate, postgres_server):
    with postgres.database(postgres_server) as url:
        yield _found_in_2016(tmp_path_factory.mktemp("founded"), test_certificate, url), url


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def office(tmp_path, _founded_home, clock):
    """On SQLite, with the example rates, all recorded in January 2016."""
    with Office(Settings(home=shutil.copytree(_founded_home, tmp_path / "home")), clock) as opened:
        yield opened


@pytest.fixture(params=["sqlite", "postgresql"])
def any_office(request, tmp_path, clock):
    """As `office`, once on each database."""
    if request.param == "sqlite":
        yield request.getfixturevalue("office")
        return
    home, founded = request.getfixturevalue("_founded_on_postgresql")
    with (
        postgres.database(request.getfixturevalue("postgres_server"), like=founded) as url,
        Office(Settings(home=shutil.copytree(home, tmp_path / "home"), database_url=url), clock) as opened,
    ):
        yield opened


@cache
def blank_pdf():
    writer, output = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    writer.write(output)
    return output.getvalue()


@pytest.fixture
def untypeset(monkeypatch):
    """Opinions are signed and recorded as ever, on a blank page. Typesetting takes a second each."""
    monkeypatch.setattr("verifier.cases.issuing.render_pdf", lambda opinion: blank_pdf())


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def environment_of(office):
    """The variables that point a command at this office."""
    variables = {"AFERIDOR_HOME": str(office.settings.home), "AFERIDOR_OPERATOR": OPERATOR}
    return {**variables, "AFERIDOR_DATABASE_URL": office.settings.database}


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in a scratch folder. Any status but the expected one fails."""
    monkeypatch.chdir(tmp_path)

    def run_command(*arguments, expect=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit_:
            cli.main([str(argument) for argument in arguments])
        ran = Ran(exit_.value.code or 0, *capsys.readouterr())
        assert expect is None or ran.status == expect, ran.out + ran.err
        return ran

    def point_at(office):
        for name, value in environment_of(office).items():
            monkeypatch.setenv(name, value)
        return run_command

    run_command.at = point_at
    return run_command
