import pytest

from tests.intake.balances.files import IN_JULY
from verifier.calculation.errors import InputError
from verifier.intake.balances import read_balances


@pytest.fixture
def read(tmp_path):
    def read(content, queries=IN_JULY, **options):
        path = tmp_path / "upload"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_balances(path, queries, **options)

    return read


@pytest.fixture
def refusal(read):
    """The problems of a file that must be refused."""

    def refusal(*arguments):
        with pytest.raises(InputError) as caught:
            read(*arguments)
        return [str(problem) for problem in caught.value.problems]

    return refusal
