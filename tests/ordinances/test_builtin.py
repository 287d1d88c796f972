from tests.support.claims import case_table
from verifier.ordinances.builtin import builtin_rulebook


def test_the_files_hold_every_line_of_the_table_and_no_other():
    def text(value):
        return "" if value is None else str(value)

    ours = {
        line.id: {column: text(getattr(line, column)) for column in case_table("lines.csv")[0]}
        | {"tx": f"{line.tx_index}+{line.tx}" if line.tx_index else text(line.tx)}
        for line in builtin_rulebook().lines.values()
    }
    assert ours == {line["id"]: line for line in case_table("lines.csv")}
    assert len(ours) == 71


def test_twelve_ordinances_ship_with_eight_methods():
    ordinances = builtin_rulebook().ordinances.values()
    assert len(ordinances) == 12
    assert len({method.name for ordinance in ordinances for method in ordinance.methods}) == 8
