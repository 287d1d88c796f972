"""Gives a formula's names their values, and works out once all that does not depend on the row."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from verifier.calculation import market, vocabulary
from verifier.calculation.errors import AferidorError
from verifier.calculation.expression import Call, Name, Negate, Node, Number, parse, walk
from verifier.calculation.line import Line
from verifier.calculation.market import Market, MissingRateError, Window
from verifier.calculation.money import EXACT, ONE, from_percent
from verifier.calculation.notation import write
from verifier.calculation.ordinance import Method
from verifier.calculation.period import Period, days_in_year
from verifier.calculation.trace import Term

Row = Mapping[str, Decimal]
Bound = Callable[[Row], Decimal]

_PER_ROW = frozenset({*vocabulary.ROW_TERMS, *vocabulary.AMOUNT_TERMS})
_OPERATORS = {"+": EXACT.add, "-": EXACT.subtract, "*": EXACT.multiply, "/": EXACT.divide}


class NoMethodError(AferidorError):
    """A formula, or a figure that it needs, was never published."""


@dataclass(frozen=True)
class Arithmetic:
    """How a formula is evaluated. The default is the law; diagnosis tries the ways people stray from it."""

    term: Callable[["Scope", Term], Decimal] = lambda _, term: term.value
    power: Callable[[Decimal, Decimal], Decimal] = market.power
    multiplier: Callable[[Decimal], Decimal] = lambda factor: factor
    """Applied to each factor by which an amount in reais is multiplied."""


@dataclass(frozen=True)
class Quotes:
    """Compounded rates, remembered: lines of one period share them."""

    market: Market
    _known: dict[tuple[str, Decimal, Period | Window], Term] = field(default_factory=dict)

    def term(self, word: str, period: Period, window: Window, argument: Decimal = ONE) -> Term:
        rate = vocabulary.RATE_TERMS[word]
        of_period = isinstance(rate, vocabulary.PeriodRate)
        key = (word, argument, period if of_period else window)
        if key not in self._known:
            if isinstance(rate, vocabulary.PeriodRate):
                runs = rate.runs(self.market, period, argument)
            else:
                runs = rate.runs(self.market, window, argument)
            value = EXACT.subtract(market.product(runs), int(of_period))
            self._known[key] = Term(word, rate.label, value, runs=runs, less_one=of_period)
        return self._known[key]


@dataclass(frozen=True)
class Basis:
    """What the rows of one line, period and window have in common."""

    line: Line
    method: Method
    period: Period
    window: Window | None
    quotes: Quotes
    paid_on: date | None = None
    arithmetic: Arithmetic = Arithmetic()


class Scope:
    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self.terms: dict[str, Term] = {}
        self.readings: set[str] = set()
        self._values: dict[str, Decimal] = {}

    def bind(self, formula: str) -> Bound:
        """The formula as a function of the row. Raises with every gap in its rates at once."""
        tree = parse(formula)
        self._resolve_all(tree)
        return _callable(self._fold(tree))

    def _resolve_all(self, tree: Node) -> None:
        gaps: list[str] = []
        for node in _shared_terms(tree):
            try:
                self._value(node)
            except MissingRateError as error:
                gaps += error.gaps
        if gaps:
            raise MissingRateError(gaps)

    def _fold(self, node: Node) -> Decimal | Bound:
        match node:
            case Number(value):
                return value
            case Name(name) if name in _PER_ROW:
                return lambda row: row[name]
            case Name() | Call():
                return self._value(node)
            case Negate(operand):
                return self._combine("-", Decimal(0), self._fold(operand))
            case _:
                return self._combine(node.operator, self._fold(node.left), self._fold(node.right))

    def _combine(self, operator: str, left: Decimal | Bound, right: Decimal | Bound) -> Decimal | Bound:
        arithmetic = self.basis.arithmetic
        apply = _OPERATORS.get(operator, arithmetic.power)
        if isinstance(left, Decimal) and isinstance(right, Decimal):
            return apply(left, right)
        if operator == "*" and isinstance(left, Decimal):
            left, right = right, left
        first = _callable(left)
        if isinstance(right, Decimal):
            constant = arithmetic.multiplier(right) if operator == "*" else right
            return lambda row: apply(first(row), constant)
        return lambda row: apply(first(row), right(row))

    def _constant(self, tree: Node) -> Decimal:
        self._resolve_all(tree)
        return _callable(self._fold(tree))({})

    def _value(self, node: Name | Call) -> Decimal:
        name = write(node)
        if name not in self._values:
            self.terms[name] = term = self._term(node, name)
            self._values[name] = self.basis.arithmetic.term(self, term)
        return self._values[name]

    def _term(self, node: Name | Call, name: str) -> Term:
        if isinstance(node, Call):
            rate = self._rate(node.function, self._constant(node.argument))
            return Term(name, rate.label, rate.value, runs=rate.runs, less_one=rate.less_one)
        if name in vocabulary.RATE_TERMS:
            return self._rate(name, ONE)
        if name in self.basis.method.terms:
            return self._defined(name, "termo da fórmula", self.basis.method.terms[name])
        return self._given(name)

    def _rate(self, word: str, argument: Decimal) -> Term:
        basis = self.basis
        term = basis.quotes.term(word, basis.period, basis.window or (), argument)
        if term.runs:
            self.readings.update(vocabulary.RATE_TERMS[word].readings)
        return term

    def _defined(self, name: str, label: str, formula: str) -> Term:
        return Term(name, label, self._constant(parse(formula)), formula)

    def _given(self, name: str) -> Term:
        line, period = self.basis.line, self.basis.period
        label = vocabulary.GIVEN_TERMS.get(name, "parâmetro da linha")
        if name in ("n", "DAC"):
            return Term(name, label, Decimal(period.days if name == "n" else days_in_year(period.first.year)))
        figure = {**line.parameters, "CAT": line.cat, "Tx": line.tx}.get(name)
        if figure is None:
            raise NoMethodError(f"A linha {line.id} não informa {name}, de que a fórmula precisa.")
        if name == "Tx" and line.tx_index:
            self.readings.add("R13")
            return self._defined(name, label, f"{line.tx_index}mg + {from_percent(figure):f}")
        return Term(name, label, from_percent(figure) if name in vocabulary.GIVEN_TERMS else figure)


def _shared_terms(tree: Node) -> Iterator[Name | Call]:
    for node in walk(tree):
        if isinstance(node, Call) or (isinstance(node, Name) and node.id not in _PER_ROW):
            yield node


def _callable(value: Decimal | Bound) -> Bound:
    return (lambda _: value) if isinstance(value, Decimal) else value
