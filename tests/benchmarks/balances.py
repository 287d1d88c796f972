"""Ten million daily balances, against a bare DuckDB sum and distinct count over the same file.

Each side runs in a process of its own and times itself, imports aside. The balances are invented.
"""

import json
import re
import subprocess
import sys
import time
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from statistics import median

from tests.benchmarks.measure import Measure, duration

ROWS = 10_000_000
ROUNDS = 5
DAYS = 181
SEQUENCIAIS = [str(2023001400140 + each) for each in range(20)]
ROOT = Path(__file__).parents[2]

FORMS = {
    "1234.56 and ISO dates, by day": {
        "columns": "day AS data, amount AS saldo",
        "order": "day, contract",
        "separator": ",",
        "options": "",
    },
    "1.234,56 and dd/mm/aaaa, by contract": {
        "columns": "strftime(day, '%d/%m/%Y') AS data, "
        "replace(format('{:,}', cents // 100), ',', '.') || format(',{:02}', cents % 100) AS saldo",
        "order": "contract, day",
        "separator": ";",
        "options": ", decimal_separator = ',', thousands = '.'",
    },
}


def run(scratch: Path, rows: int = ROWS) -> list[Measure]:
    path = scratch / "balances.csv"
    measures = []
    for form in FORMS:
        _in_a_process("write", path, form, rows)
        rounds = [[_in_a_process(side, path, form, rows) for side in ("ours", "bare")] for _ in range(ROUNDS)]
        path.unlink()
        measures.append(_compare(f"{rows:,} daily balances ({form})", rounds))
    return measures


def _compare(work, rounds):
    if any(ours["answer"] != bare["answer"] for ours, bare in rounds):
        raise AssertionError(f"{work}: the MSDs or the contract counts differ from DuckDB's")
    ours, bare = (median(side["wall"] for side in sides) for sides in zip(*rounds, strict=True))
    ratio = median(ours["wall"] / bare["wall"] for ours, bare in rounds)
    peak = max(ours["peak"] for ours, _ in rounds)
    figure, met = f"{ratio:.2f}×, {peak:.0f} MB", ratio <= 2 and peak < 600
    return Measure(work, duration(ours), duration(bare), figure, "≤ 2×, < 600 MB", met)


def _in_a_process(*arguments):
    command = [sys.executable, "-m", "tests.benchmarks.balances", *map(str, arguments)]
    return json.loads(subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)


def _write(connection, path, form, rows):
    connection.execute(
        f"""COPY (
            SELECT {SEQUENCIAIS[0]} + contract % {len(SEQUENCIAIS)} AS sequencial,
                format('C{{:011}}', contract * 7919) AS contrato, {form["columns"]}
            FROM (
                SELECT n // {DAYS} AS contract, DATE '2017-01-01' + (n % {DAYS})::INTEGER AS day,
                    (1 + hash(n) % 50000000)::BIGINT AS cents, cents::DECIMAL(15) * 0.01 AS amount
                FROM range({rows}) t(n))
            ORDER BY {form["order"]}
        ) TO '{path}' (DELIMITER '{form["separator"]}')"""
    )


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
    from verifier.calculation.period import Period
    from verifier.intake.balances import read_balances

    start = time.perf_counter()
    if side == "ours":
        period = Period(date(2017, 1, 1), date(2017, 6, 30))
        report = read_balances(path, [BalanceQuery(sequencial, period) for sequencial in SEQUENCIAIS])
        answer = [(str(totals.msd), totals.contracts) for totals in report.totals]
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
