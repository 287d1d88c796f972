"""DuckDB and the row-by-row reader give one answer, however a file is divided between them."""

import gzip
import random
from datetime import date, timedelta

import pytest

from tests.intake.balances.files import AUGUST, HEADER, JULY, anomalies, figures, lines
from verifier.calculation.balances import BalanceQuery
from verifier.calculation.errors import InputError
from verifier.intake.balances import careful, piecemeal
from verifier.intake.balances.delimited import Delimited
from verifier.intake.balances.quick import Quick

QUERIES = [BalanceQuery("S1", JULY, date(2016, 7, 1), None, True, True), BalanceQuery("S2", AUGUST)]
DAYS = ["%d/%m/%Y", "%Y-%m-%d", "%d%m%Y", "%Y%m%d", "%d%b%Y:00:00:00", "%m/%d/%Y", "%Y-%m-%d-00.00.00.000000"]
AMOUNTS = ["{},{:02}", "{}.{:02}", "{},{:02}+", "+{:014}.{:02}", "R$ {},{:02}", "{}"]
AMOUNTS += ["{}.{:02}", "{0}{0}.{1:02}", "1.{1:03},{1:02}", "9{1:02}.9{1:02},{1:02}"]
ODD_CELLS = [
    *("", " ", "\0", "NULL", "NA", ".", "-", "Total", "Fonte", "1.234", "1,5", "1.5", "-0,00", "1e3", "0x1F"),
    *("31/06/2017", "1/7/2017", "01/07/17", "07/13/2017", "2017-7-1", "1072017", "epoch", "infinity"),
    *("SIM", "Não", "vencido", "é", "1,00-", "(1,00)", "12345.0", '"', '"a\nb"'),
    *(
        "1.005",
        "-0.00",
        "-1.50",
        "01.50",
        ".50",
        "1_0.00",
        "1.5e1",
        "999999999999.99",
        "0.001,00",
        "1.000.000,00",
    ),
]
DRESSES = [
    "'{}",
    '="{}"',
    '"{}"',
    ' "{}"',
    '"{}" ',
    '"{}"x',
    " {}",
    "{} ",
    "{}\t",
    "{}\0",
    "\0{}",
    "{}\xa0",
    "+{}",
    "\ufeff{}",
    "{}\r",
    "{}\x1a",
]
ODD_ROWS = ["", "(40 rows affected)", "Fonte: inventado", "-----", "Total", "Assinatura", "\0\0", "sobra"]


def invent(chance):
    separator, day, amount = chance.choice(";;\t|"), chance.choice(DAYS), chance.choice(AMOUNTS)
    monthly, last_day = chance.random() < 0.25, chance.choice([12, 62, 62])
    optional = {
        "contratação": lambda: chance.choice(
            ["", "NULL", date(2016, 6, chance.randint(1, 30)).strftime(day).upper()]
        ),
        "saldo vencido": lambda: chance.choice(["", "NULL", amount.format(1, 0)]),
        "vencido": lambda: chance.choice(["", "N", "s", "Normal"]),
        "ponderador": lambda: chance.choice(["", "\0", "1", "1,25"]),
        "obs": lambda: chance.choice(["", "ação", "\0", f'"a{separator}b"', '"a\nb"']),
    }
    extra = chance.sample(sorted(optional), chance.randint(0, 3))
    rows = [["sequencial", "contrato", *(["mês", "saldo médio"] if monthly else ["data", "saldo"]), *extra]]
    for _ in range(40):
        when = date(2017, 7, 1) + timedelta(chance.randrange(last_day))
        when = (when.replace(day=1) if monthly else when).strftime(day).upper()
        balance = amount.format(chance.randrange(1, 99_999), chance.randrange(100))
        rows.append([f"S{chance.randint(1, 3)}", f"C{chance.randrange(30)}", when, balance])
        rows[-1] += [optional[name]() for name in extra]
    for _ in range(chance.choice([0, 1, 1, 2])):
        spoil(chance, rows)
    title = chance.choice([[], [], [["Relação de saldos"], [""]]])
    ends = chance.choice([["\n"], ["\n"], ["\r\n"], ["\r\n"], ["\r"], ["\n"] * 20 + ["\r\n", "\n\n"]])
    text = "".join(separator.join(row) + chance.choice(ends) for row in title + rows)
    text = chance.choice([text, text, text.rstrip("\r\n"), text + ends[0] * 3])
    data = text.encode(chance.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace")
    return gzip.compress(data) if chance.random() < 0.1 else data


def spoil(chance, rows):
    at = chance.randrange(1, len(rows))
    row, how = rows[at], chance.random()
    column = chance.randrange(len(row))
    if how < 0.35:
        row[column] = chance.choice(ODD_CELLS)
    elif how < 0.7:
        row[column] = chance.choice(DRESSES).format(row[column])
    elif how < 0.8:
        rows[at] = chance.choice([row[:-1] or row, [*row, ""], [*row, "1"]])
    else:
        rows.insert(chance.choice([at, len(rows)]), chance.choice([[chance.choice(ODD_ROWS)], [*rows[0]]]))


def outcome(read, content):
    try:
        return read(content, QUERIES)
    except InputError as error:
        return error.problems


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(piecemeal, "SMALL", 150)


@pytest.fixture
def rows_read_one_by_one(monkeypatch):
    seen, take = [], careful.Careful.take

    def counting(self, rows):
        seen.extend(rows := list(rows))
        take(self, rows)

    monkeypatch.setattr(careful.Careful, "take", counting)
    return seen


@pytest.fixture
def scanned(monkeypatch):
    """The size of each stretch that DuckDB is given."""
    sizes, scan_of = [], Delimited.scan_of

    def measuring(self, lanes, *arguments, **options):
        sizes.extend(chunk.size for lane in lanes for chunk in lane)
        return scan_of(self, lanes, *arguments, **options)

    monkeypatch.setattr(Delimited, "scan_of", measuring)
    return sizes


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("seed", range(40))
def test_the_quick_path_gives_the_careful_path_s_report_or_its_refusal(read, monkeypatch, seed):
    content = invent(random.Random(seed))
    quickly = outcome(read, content)
    monkeypatch.setattr(Quick, "may_put_day_first", lambda _: False)
    assert quickly == outcome(read, content)


@pytest.mark.parametrize("amount", ["31,00", "31,00+", "+000000000000031.00"])
@pytest.mark.parametrize(
    "day", ["14/07/2017", "14072017", "14JUL2017:00:00:00", "2017-07-14-00.00.00.000000"]
)
def test_the_usual_exports_never_leave_duckdb(read, rows_read_one_by_one, day, amount):
    report = read(lines(f"{HEADER};saldo vencido;contratação;obs", f"S1;A;{day};{amount};NULL;NULL;\0"))
    assert (figures(report), rows_read_one_by_one) == ([("1.00", 1)], [])


MANY = [f"S1;C{number};14/07/2017;31,00" for number in range(400)]


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize(
    "rows",
    [
        [*MANY, "", "(400 rows affected)"],
        [*MANY, "Total;;;12.400,00"],
        ["Total;;;12.400,00", *MANY],
        [*MANY[:100], "Subtotal;;;3.100,00", *MANY[100:], "Subtotal;;;9.300,00", "Total;;;12.400,00"],
    ],
    ids=["footer", "total", "total on top", "subtotals"],
)
def test_only_the_rows_around_an_irregular_one_are_read_one_by_one(read, rows_read_one_by_one, rows):
    assert figures(read(lines(HEADER, *rows))) == [("400.00", 400)]
    assert len(rows_read_one_by_one) < 30


@pytest.mark.parametrize("label", ["Subtotal", "TOTAL"])
def test_subtotals_are_found_without_halving_the_file_for_each(read, monkeypatch, scanned, label):
    monkeypatch.setattr(piecemeal, "SMALL", 300)
    content = lines(
        HEADER, *(row for at in range(0, 400, 80) for row in (*MANY[at : at + 80], f"{label};;;2.480,00"))
    )
    assert figures(read(content)) == [("400.00", 400)]
    assert sum(scanned) <= 2 * len(content)


@pytest.mark.usefixtures("small_chunks")
def test_a_wrong_total_is_refused_although_duckdb_summed_its_rows(refusal):
    assert refusal(lines(HEADER, *MANY, "Total;;;12.431,00")) == [
        "linha 402, coluna D (Saldo): o total informado é 12.431,00, mas as linhas somam 12.400,00"
    ]


@pytest.mark.usefixtures("small_chunks")
def test_a_bad_cell_far_down_is_named_without_reading_the_file_twice(refusal, scanned):
    content = lines(HEADER, *MANY[:390], "Subtotal;;;12.090,00", "S1;X;14/07/2017;muito", *MANY[390:])
    assert refusal(content) == ["linha 393, coluna D (Saldo): “muito” não é um número"]
    assert len(content) <= sum(scanned) < 1.5 * len(content)


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("between", ["", "Fonte: inventado"], ids=["empty line", "remark"])
def test_a_finding_keeps_its_line_below_one_that_is_no_record(read, rows_read_one_by_one, between, end):
    rows = [*MANY[:100], between, *MANY[100:300], "S1;X;14/07/2017;-31,00", *MANY[300:]]
    [totals] = read(lines(HEADER, *rows).replace("\n", end)).totals
    assert anomalies(totals) == {"negative_balance": (1, (303,))}
    assert len(rows_read_one_by_one) < 30


@pytest.mark.usefixtures("small_chunks")
def test_a_cut_between_two_cells_of_several_lines_refuses_nothing(read):
    rows = [f'"a\nb;";{row};"c\nd"' for row in MANY[:40]]
    assert figures(read(lines(f"obs;{HEADER};nota", *rows))) == [("40.00", 40)]


def test_what_was_set_aside_is_reported_without_quoting_it(read):
    report = read(lines("Contrato SEGREDO", f"{HEADER};obs", f"{MANY[0]};SEGREDO", "", "(1 row affected)"))
    assert report.notes == ("coluna E “obs”: não lida", "2 linhas sem saldo, não lidas (ver 1, 5)")
