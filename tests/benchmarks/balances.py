"""Daily balances: clean ones against a bare DuckDB sum and distinct count, and others against clean ones.

Each side runs in a process of its own and times itself, imports aside. The balances are invented.
"""

import json
import re
import shutil
import subprocess
import sys
import time
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import islice
from pathlib import Path
from statistics import median

from tests.benchmarks.measure import Measure, duration
from verifier.calculation import brazilian

ROWS = 10_000_000
ROUNDS = 5
IRREGULAR_ROUNDS = 3
DAYS = 181
SEQUENCIAIS = [str(2023001400140 + each) for each in range(20)]
ROOT = Path(__file__).parents[2]

BY_DAY, BY_CONTRACT = "1234.56 and ISO dates, by day", "1.234,56 and dd/mm/aaaa, by contract"
FORMS = {
    BY_DAY: {
        "date": "%Y-%m-%d",
        "amount": "cents::DECIMAL(15) * 0.01",
        "nth": f"place % contracts * {DAYS} + place // contracts",
        "separator": ",",
        "options": "",
    },
    BY_CONTRACT: {
        "date": "%d/%m/%Y",
        "amount": "replace(format('{:,}', cents // 100), ',', '.') || format(',{:02}', cents % 100)",
        "nth": "place",
        "separator": ";",
        "options": ", decimal_separator = ',', thousands = '.'",
    },
}


def run(scratch: Path, rows: int = ROWS) -> list[Measure]:
    path = scratch / "balances.csv"
    return [
        *(_against_duckdb(path, form, rows, ROUNDS, 2, 600) for form in FORMS),
        *_against_a_clean_file(path, BY_CONTRACT, rows // 2),
        _against_duckdb(path, BY_DAY, rows * 10, 1, 1.5, 1000),
    ]


def _against_duckdb(path, form, rows, rounds, most, megabytes):
    work = f"{rows:,} daily balances ({form})"
    _in_a_process("write", path, form, rows)
    pairs = [[_in_a_process(side, path, form, rows) for side in ("ours", "bare")] for _ in range(rounds)]
    path.unlink()
    if any(ours["answer"] != bare["answer"] for ours, bare in pairs):
        raise AssertionError(f"{work}: the MSDs or the contract counts differ from DuckDB's")
    ours, bare, ratio = _times(pairs)
    peak = max(ours["peak"] for ours, _ in pairs)
    figure, met = f"{ratio:.2f}×, {peak:.0f} MB", ratio <= most and peak < megabytes
    return Measure(work, ours, bare, figure, f"≤ {most}×, < {megabytes:,} MB", met)


def _against_a_clean_file(clean, form, rows):
    total = brazilian.number(Decimal(_in_a_process("write", clean, form, rows)["answer"]).scaleb(-2))
    sums = _in_a_process("bare", clean, form, rows)["answer"]
    footed, totalled, spoiled = (clean.with_stem(stem) for stem in ("footed", "totalled", "spoiled"))
    for path, ending in ((footed, f"\n({rows} rows affected)\n"), (totalled, f"Total;;;{total}\n")):
        with Path(shutil.copy(clean, path)).open("a") as file:
            file.write(ending)
    line = rows - rows // 500
    with clean.open() as good, spoiled.open("w") as file:
        file.writelines(islice(good, line - 1))
        file.write(next(good).rpartition(";")[0] + ";muito\n")
        file.writelines(good)
    refusal = [f"linha {line}, coluna D (Saldo): “muito” não é um número"]
    cases = {
        footed: ("with a footer", sums, 1.5),
        totalled: ("with a total row", sums, 1.5),
        spoiled: ("refused for one bad cell near the end", refusal, 2),
    }
    rounds = [
        {path: _in_a_process("ours", path, form, rows) for path in (clean, *cases)}
        for _ in range(IRREGULAR_ROUNDS)
    ]
    clean.unlink()
    for path, (shape, answer, most) in cases.items():
        path.unlink()
        work = f"{rows:,} daily balances {shape}"
        if any(each[path]["answer"] != answer for each in rounds):
            raise AssertionError(f"{work}: the answer is not the one expected")
        ours, peer, ratio = _times([(each[path], each[clean]) for each in rounds])
        yield Measure(work, ours, peer, f"{ratio:.2f}×", f"≤ {most}×", ratio <= most)


def _times(pairs):
    ours, peer = (median(side["wall"] for side in sides) for sides in zip(*pairs, strict=True))
    return duration(ours), duration(peer), median(ours["wall"] / peer["wall"] for ours, peer in pairs)


def _in_a_process(*arguments):
    command = [sys.executable, "-m", "tests.benchmarks.balances", *map(str, arguments)]
    return json.loads(subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)


def _write(connection, path, form, rows):
    """Gives the sum, in cents. The rows are made in their order, as a sort would take most of the time."""
    contracts, cents = -(-rows // DAYS), "(1 + hash(n) % 50000000)::BIGINT"
    days = [(date(2017, 1, 1) + timedelta(day)).strftime(form["date"]) for day in range(DAYS)]
    # Only a table is scanned on more than one thread.
    connection.execute(f"CREATE TABLE places AS FROM range({contracts * DAYS}) t(place)")
    connection.execute(
        f"""COPY (
            SELECT {SEQUENCIAIS}[1 + contract % {len(SEQUENCIAIS)}] AS sequencial,
                'C' || substr((100000000000 + contract * 7919)::VARCHAR, 2) AS contrato,
                {days}[1 + n % {DAYS}] AS data, {form["amount"]} AS saldo
            FROM (
                SELECT {form["nth"]} AS n, n // {DAYS} AS contract, {cents} AS cents
                FROM (SELECT place, {contracts} AS contracts FROM places))
            WHERE n < {rows}
        ) TO '{path}' (DELIMITER '{form["separator"]}')"""
    )
    return connection.execute(f"SELECT sum({cents}) FROM range({rows}) t(n)").fetchone()[0]


def _bare(connection, path, form):
    table = f"read_csv(?, types = {{saldo: 'DECIMAL(18, 2)'}}{form['options']})"
    query = f"SELECT sequencial, sum(saldo), count(DISTINCT contrato) FROM {table} GROUP BY 1 ORDER BY 1"
    return [
        (str((total / DAYS).quantize(Decimal("0.01"), ROUND_HALF_UP)), contracts)
        for _, total, contracts in connection.execute(query, [str(path)]).fetchall()
    ]


def _main(side, path, form, rows):
    import duckdb

    from verifier.calculation.balances import BalanceQuery
    from verifier.calculation.errors import InputError
    from verifier.calculation.period import Period
    from verifier.intake.balances import read_balances

    start = time.perf_counter()
    if side == "ours":
        period = Period(date(2017, 1, 1), date(2017, 6, 30))
        try:
            report = read_balances(path, [BalanceQuery(sequencial, period) for sequencial in SEQUENCIAIS])
            answer = [(str(totals.msd), totals.contracts) for totals in report.totals]
        except InputError as error:
            answer = list(map(str, error.problems))
    else:
        # As many threads as the reader takes, on any machine.
        connection = duckdb.connect(config={"threads": 2, "temp_directory": str(path.parent / "spill")})
        connection.execute("SET enable_progress_bar = false")
        answer = _bare(connection, path, form) if side == "bare" else _write(connection, path, form, rows)
    wall = time.perf_counter() - start
    # Unlike getrusage, this does not start at the parent's size.
    peak = int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    return {"answer": answer, "peak": peak, "wall": wall}


if __name__ == "__main__":
    print(json.dumps(_main(sys.argv[1], Path(sys.argv[2]), FORMS[sys.argv[3]], int(sys.argv[4]))))
