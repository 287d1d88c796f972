"""What cannot be read for certain is refused, with its place and its cause."""

import gzip

import pytest

from tests.intake.balances.files import HEADER, IN_JULY, lines, parquet
from verifier.calculation.errors import InputError
from verifier.intake.balances import read_balances, stream
from verifier.intake.balances.limits import MAX_BYTES

GOOD = "S1;A;13/07/2017;1.234,56"


@pytest.mark.parametrize(
    ("row", "place", "cause"),
    [
        ("S1;B;01/07/2017;1234.56", "coluna D (Saldo)", "destoa da coluna"),
        ("S1;B;01/07/2017;12.34,56", "coluna D (Saldo)", "não é um número"),
        ("S1;B;01/07/2017;1_000", "coluna D (Saldo)", "não é um número"),
        ("S1;B;01/07/2017;1,2E+07", "coluna D (Saldo)", "notação científica"),
        ("S1;B;01/07/2017;", "coluna D (Saldo)", "vazia"),
        ("S1;B;01/07/2017", "coluna D (Saldo)", "vazia"),
        ("S1;B;31/06/2017;1,00", "coluna C (Data)", "não existe"),
        ("S1;B;07/14/2017;1,00", "coluna C (Data)", "destoa da coluna"),
        ("S1;B;;1,00", "coluna C (Data)", "vazia"),
        ("S1;;01/07/2017;1,00", "coluna B (Contrato)", "vazia"),
        ("S1;1,23E+15;01/07/2017;1,00", "coluna B (Contrato)", "perdeu dígitos"),
        (";B;01/07/2017;1,00", "coluna A (Sequencial)", "vazia"),
        ("S1;B;01/07/2017;1;50", "linha 3:", "mais células que colunas"),
        ('S1;"B;01/07/2017;1,00', "linha 3:", "aspas"),
        ('S1;B;01/07/2017;"1,00', "linha 3:", "aspas"),
        ("Total;;;1.234,57", "coluna D (Saldo)", "as linhas somam 1.234,56"),
    ],
)
def test_a_bad_row_is_never_dropped_or_mended(refusal, row, place, cause):
    [problem] = refusal(lines(HEADER, GOOD, row))
    assert problem.startswith("linha 3")
    assert place in problem
    assert cause in problem


def test_bad_cells_come_all_at_once_up_to_a_cap(refusal):
    problems = refusal(lines(HEADER, *["S1;A;ontem;muito"] * 500))
    assert problems[2].startswith("linha 3, coluna C (Data)")
    assert len(problems) <= 101
    assert "a leitura parou" in problems[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lines(HEADER, "S1;A;13/07/2017;1.234"), "é ambíguo"),
        (lines(HEADER, "S1;A;01/07/2017;1234.56"), "é ambígua"),
        (lines(f"{HEADER};saldo vencido", f"{GOOD};2.000,00"), "parte do saldo"),
        (lines(f"{HEADER};vencido", f"{GOOD};talvez"), "sim ou não"),
        (lines(f"{HEADER};contratação", f"{GOOD};epoch"), "não é uma data"),
        (lines(f"{HEADER};saldo médio", f"{GOOD};1,00"), "deixe só a que forma a MSD"),
        (lines(f"{HEADER};saldo", f"{GOOD};1,00"), "mais de uma coluna Saldo: D, E"),
        (lines("sequencial,contrato,data,saldo,", "S1,A,2017-07-01,1,50"), "mais células"),
        (lines("sequencial,contrato,data,saldo,obs", "S1,A,2017-07-01,1,50,"), "mais células"),
        (lines("sequencial;contrato;mês;saldo", "S1;A;07/2017;1,00"), "médias mensais pedem"),
        (lines("sequencial;contrato;mês;saldo médio", GOOD), "não é um mês"),
        (lines(f"{HEADER};obs", *[f"{GOOD};"] * 300, f'{GOOD};"', f'{GOOD};"'), "linha 302: há aspas"),
        (lines(f"{HEADER} (R$ mil)", GOOD), "outra unidade"),
        (lines(HEADER, "A;S1;13/07/2017;1,00"), "parecem trocadas"),
        (lines(GOOD), "não há um cabeçalho"),
        (lines(HEADER), "nenhuma linha de dados"),
        (lines(HEADER, ""), "nenhuma linha de dados"),
        ("", "vazio"),
        (bytes(range(256)), "não é um texto"),
        (gzip.compress(lines(HEADER, GOOD).encode())[:-9], "gzip está danificado"),
        (b"PAR1 and no more", "Parquet está danificado"),
        (b"PK\x03\x04 and no more", "salve os saldos como CSV"),
        (lines(HEADER, *[GOOD] * 300, GOOD + " " * 70_000), "65.536 caracteres por linha"),
        (gzip.compress(lines(HEADER).encode() + lines(GOOD).encode() * 800_000), "200 vezes o seu tamanho"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_file_that_is_ambiguous_damaged_or_too_large_is_refused(refusal, content, cause):
    assert cause in refusal(content)[0]


@pytest.mark.parametrize(
    ("amount", "problem"),
    [
        ("1.5::FLOAT", "a coluna Saldo é do tipo FLOAT"),
        ("1e13::DOUBLE", "registro 1, coluna Saldo: o tipo DOUBLE não guarda os centavos"),
        ("'nan'::DOUBLE", "registro 1, coluna Saldo: o valor “nan” não é um número"),
        ("NULL::DECIMAL(9, 2)", "registro 1, coluna Saldo: a célula está vazia"),
    ],
)
def test_a_parquet_amount_that_may_have_lost_cents_is_refused(refusal, tmp_path, amount, problem):
    query = f"SELECT 'S1' sequencial, 'A' contrato, DATE '2017-07-01' AS data, {amount} saldo"
    assert refusal(parquet(tmp_path, query))[0].startswith(problem)


def test_unpacking_stops_at_the_limit(refusal, monkeypatch):
    monkeypatch.setattr(stream, "MAX_UNPACKED", 1000)
    assert "depois de descompactado" in refusal(gzip.compress(lines(HEADER, *[GOOD] * 100).encode()))[0]


def test_a_file_that_is_missing_or_past_the_limit_is_refused_unread_under_its_given_name(tmp_path):
    path = tmp_path / "upload"
    with pytest.raises(InputError, match=r"saldos\.csv:\n  - o arquivo não existe"):
        read_balances(path, IN_JULY, name="saldos.csv")
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limite de 32 GB"):
        read_balances(path, IN_JULY)
    path.unlink()
