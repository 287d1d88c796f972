"""The mistakes banks make, each as a change to the inputs or the arithmetic of the one formula."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal

from verifier.calculation import brazilian, market, vocabulary
from verifier.calculation.line import Line
from verifier.calculation.market import Window
from verifier.calculation.money import EXACT, ONE, from_percent
from verifier.calculation.ordinance import Procedure
from verifier.calculation.period import DAY, Period
from verifier.calculation.scope import Arithmetic, Basis, Scope
from verifier.calculation.trace import Term

Restate = Callable[[Scope, Term], Decimal]


@dataclass(frozen=True)
class Mistake:
    cause: str
    description: str
    nominal: Basis
    """How the bank worked out EQL and EQL1."""
    update: Basis
    """How it updated them."""


def known_mistakes(basis: Basis, procedure: Procedure, siblings: Iterable[Line]) -> Iterator[Mistake]:
    for cause, description, arithmetic in _in_the_formula():
        yield Mistake(cause, description, replace(basis, arithmetic=arithmetic), basis)
    yield from _in_the_terms(basis, siblings)
    yield from _in_the_rounding(basis)
    if basis.window is not None:
        yield from _in_the_update(basis, basis.window, procedure)


def restating(names: Iterable[str], restate: Restate) -> Arithmetic:
    chosen = frozenset(names)
    return Arithmetic(term=lambda scope, term: restate(scope, term) if _word(term) in chosen else term.value)


def _in_the_formula() -> Iterator[tuple[str, str, Arithmetic]]:
    yield "year_of_360_days", "ano de 360 dias", restating(["DAC"], lambda *_: Decimal(360))
    other_length = restating(["DAC"], lambda _, dac: 365 + 366 - dac.value)
    yield "wrong_year_length", "troca entre 365 e 366 dias no ano", other_length
    yield "day_count_off_by_one", "um dia a menos no período", restating(["n"], lambda _, n: n.value - 1)
    yield "day_count_off_by_one", "um dia a mais no período", restating(["n"], lambda _, n: n.value + 1)
    simple = Arithmetic(power=lambda base, exponent: ONE + (base - ONE) * exponent)
    yield "simple_interest", "juros simples em vez de compostos", simple
    means = ("TJLPmg", "TLPmg")
    yield "arithmetic_mean", "média aritmética em vez da geométrica", restating(means, _arithmetic_mean)
    last_rate = restating(means, lambda _, mean: from_percent(mean.runs[-1].rate))
    yield "last_rate_only", "última taxa do período em vez da média", last_rate
    yield "annualised_by_months", "RDP anualizada por meses em vez de dias", restating(["RDPmg"], _by_months)
    rates = vocabulary.RATE_TERMS.keys() - vocabulary.WINDOW_TERMS
    yield "wrong_period_rates", "taxas do período anterior", restating(rates, _rates_shifted(-1))
    yield "wrong_period_rates", "taxas do período seguinte", restating(rates, _rates_shifted(1))


def _in_the_terms(basis: Basis, siblings: Iterable[Line]) -> Iterator[Mistake]:
    by_terms: dict[tuple[object, ...], list[Line]] = {}
    for other in siblings:
        if other.tx is not None:
            by_terms.setdefault((other.cat, other.tx, other.tx_index), []).append(other)
    for first, *rest in by_terms.values():
        line = replace(basis.line, cat=first.cat, tx=first.tx, tx_index=first.tx_index)
        others = f" (e de mais {brazilian.count(len(rest), 'linha', 'linhas')})" if rest else ""
        description = f"CAT e Tx da linha {first.id}{others}"
        yield Mistake("terms_of_another_line", description, replace(basis, line=line), basis)


def _in_the_rounding(basis: Basis) -> Iterator[Mistake]:
    for places in range(4, 11):
        yield from _rounded_to(places, basis)


def _rounded_to(places: int, basis: Basis) -> Iterator[Mistake]:
    def cut(factor: Decimal) -> Decimal:
        return factor.quantize(ONE.scaleb(-places), ROUND_HALF_UP, EXACT)

    whole = replace(basis, arithmetic=Arithmetic(multiplier=cut))
    powers = replace(basis, arithmetic=Arithmetic(power=lambda base, e: cut(market.power(base, e))))
    rates = replace(basis, arithmetic=restating(vocabulary.RATE_TERMS, lambda _, rate: cut(rate.value)))
    description = f"fator arredondado a {places} casas decimais"
    for nominal in (whole, powers, rates):
        yield Mistake("rounded_factor", description, nominal, basis)
        yield Mistake("rounded_factor", description, nominal, whole)
    yield Mistake("rounded_factor", description, basis, whole)


def _in_the_update(basis: Basis, window: Window, procedure: Procedure) -> Iterator[Mistake]:
    selic = restating(
        vocabulary.WINDOW_TERMS, lambda *_: basis.quotes.term("F_selic", basis.period, window).value
    )
    yield Mistake(
        "selic_on_everything", "todo o valor atualizado pela Selic", basis, replace(basis, arithmetic=selic)
    )
    if basis.paid_on is None:
        return
    if procedure.deadline_is_law:
        whole = (Period(procedure.due_date(basis.period), basis.paid_on - DAY),)
        description = "atualização desde o vencimento, e não desde o fim do prazo da STN"
        yield Mistake("update_from_due_date", description, basis, replace(basis, window=whole))
    for description, moved in _a_day_off(window or (Period(basis.paid_on, basis.paid_on - DAY),)):
        yield Mistake("window_off_by_one", description, basis, replace(basis, window=moved))


def _a_day_off(window: Window) -> Iterator[tuple[str, Window]]:
    moves = {
        (-1, 0): "atualização iniciada um dia antes",
        (1, 0): "atualização iniciada um dia depois",
        (0, -1): "atualização encerrada um dia antes",
        (0, 1): "atualização incluindo o dia do pagamento",
        (1, 1): "atualização deslocada um dia para a frente",
        (-1, -1): "atualização deslocada um dia para trás",
    }
    for (start, end), description in moves.items():
        moved = list(window)
        moved[0] = moved[0]._replace(first=moved[0].first + start * DAY)
        moved[-1] = moved[-1]._replace(last=moved[-1].last + end * DAY)
        yield description, tuple(stretch for stretch in moved if stretch.days > 0)


def _arithmetic_mean(_: Scope, mean: Term) -> Decimal:
    return sum((from_percent(run.rate) * run.days / run.basis for run in mean.runs), Decimal(0))


def _by_months(scope: Scope, mean: Term) -> Decimal:
    accumulated = scope.basis.quotes.term("RDP", scope.basis.period, ()).value
    return market.power(ONE + accumulated, Decimal(12) / len(mean.runs)) - ONE


def _rates_shifted(periods: int) -> Restate:
    def restate(scope: Scope, rate: Term) -> Decimal:
        argument = rate.runs[0].share if _word(rate) in vocabulary.FUNCTIONS else ONE
        return scope.basis.quotes.term(_word(rate), scope.basis.period.shifted(periods), (), argument).value

    return restate


def _word(term: Term) -> str:
    return term.name.partition("(")[0]
