import pytest

from tests.reminders.helpers import configure
from tests.support.mail import mail_server


@pytest.fixture(autouse=True)
def _quick_opinions(untypeset):
    pass


@pytest.fixture
def smtp(request):
    """A mail server, with the test's office pointed at it."""
    office = request.getfixturevalue("any_office" if "any_office" in request.fixturenames else "office")
    with mail_server() as server:
        configure(office, smtp_url=server.url)
        yield server
