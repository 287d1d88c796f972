from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from verifier.calculation.expression import Binary, Call, FormulaError, Name, Negate, Number, parse
from verifier.calculation.notation import READER, write

TREES = st.recursive(
    st.sampled_from([Name("MSD"), Name("n"), Number(Decimal("1.5"))]),
    lambda inner: (
        st.builds(Negate, inner)
        | st.builds(Call, st.just("selic_share"), inner)
        | st.builds(Binary, st.sampled_from("+-*/^"), inner, inner)
    ),
    max_leaves=8,
)


@given(TREES)
def test_a_written_formula_reads_back_the_same(tree):
    assert parse(write(tree)) == tree


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        ("a - b - c", "(a - b) - c"),
        ("a / b * c", "(a / b) * c"),
        ("a + b * c ^ d", "a + (b * (c ^ d))"),
        ("a ^ b ^ c", "a ^ (b ^ c)"),
        ("-a ^ b", "-(a ^ b)"),
        ("a ^ -b * c", "(a ^ (-b)) * c"),
    ],
)
def test_operators_group_as_in_arithmetic(text, grouped):
    assert parse(text) == parse(grouped)


def test_readers_get_brazilian_notation():
    assert write(parse("MSD * (1.055 ^ e - 1)"), READER, {"e": "0,5"}) == "MSD × (1,055^0,5 − 1)"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("MSD * 0,933", "posição 8.*ponto como separador"),
        ("MSD ** 2", "posição 6.*use \\^"),
        ("(MSD + 1", "posição 9.*a fórmula termina"),
        ("MSD +", "posição 6"),
        ("", "posição 1"),
        ("MSD.real", "posição 4"),
        ("__import__('os')", "posição 1"),
        ("1e9", "posição 2"),
        ("1 + " * 200 + "1", "limite é 500"),
        ("(" * 40 + "1" + ")" * 40, "32 níveis"),
        ("+".join("1" * 40), "32 níveis"),
    ],
)
def test_anything_else_is_refused_with_its_position(text, complaint):
    with pytest.raises(FormulaError, match=complaint):
        parse(text)
