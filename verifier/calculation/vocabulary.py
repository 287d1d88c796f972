"""Version 1 of the words a formula may use. Recorded ordinances rely on these meanings: only add to them."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from verifier.calculation.market import Market, Runs, Window
from verifier.calculation.money import EXACT
from verifier.calculation.period import Period, days_in_year

VERSION = 1

ROW_TERMS = {"MSD": "média dos saldos diários", "NC": "número de contratos"}
AMOUNT_TERMS = {
    "EQL": "equalização devida",
    "EQL1": "parcela dos custos do banco",
    "EQL2": "parcela do diferencial de taxas",
}
GIVEN_TERMS = {
    "n": "dias corridos do período",
    "DAC": "dias do ano civil",
    "CAT": "custos administrativos e tributários, ao ano",
    "Tx": "taxa do tomador final, ao ano",
}


@dataclass(frozen=True)
class PeriodRate:
    """A rate over the period of equalization, as a unit fraction."""

    label: str
    runs: Callable[[Market, Period, Decimal], Runs]
    readings: tuple[str, ...] = ()
    takes_argument: bool = False


@dataclass(frozen=True)
class WindowFactor:
    """A factor over the update window: 1 when the window is empty."""

    label: str
    runs: Callable[[Market, Window, Decimal], Runs]
    readings: tuple[str, ...] = ()
    takes_argument: bool = False


_OWN_FUNDS_SHARE = Decimal("0.8")  # Portaria 291/2016, Anexo I, legend
_IHCD_PERCENT = Decimal("5.5")  # Portaria 69/2013, Anexo II

RATE_TERMS: dict[str, PeriodRate | WindowFactor] = {
    "RDP": PeriodRate("rendimento da poupança rural no período", lambda m, p, _: m.monthly("rdp", p)),
    "RDPmg": PeriodRate(
        "média geométrica anualizada da RDP",
        lambda m, p, _: m.monthly("rdp", p, days_in_year(p.first.year), p.days),
        ("R1",),
    ),
    "TJLPmg": PeriodRate("média geométrica da TJLP", lambda m, p, _: m.annual_mean("tjlp", p), ("R2",)),
    "TLPmg": PeriodRate("média geométrica da TLP", lambda m, p, _: m.annual_mean("tlp", p)),
    "TMS": PeriodRate("Selic acumulada no período", lambda m, p, _: m.daily("selic", (p,))),
    "CF": PeriodRate(
        "80% da Selic diária, acumulada no período", lambda m, p, _: m.daily("selic", (p,), _OWN_FUNDS_SHARE)
    ),
    "selic_share": PeriodRate(
        "fração da Selic diária, acumulada no período",
        lambda m, p, share: m.daily("selic", (p,), share),
        takes_argument=True,
    ),
    "F_selic": WindowFactor("fator de atualização pela Selic", lambda m, w, _: m.daily("selic", w)),
    "F_cf": WindowFactor(
        "fator de atualização por 80% da Selic", lambda m, w, _: m.daily("selic", w, _OWN_FUNDS_SHARE)
    ),
    "F_rdp": WindowFactor("fator de atualização pela RDP", lambda m, w, _: m.pro_rata("rdp", w), ("R4",)),
    "F_tjlp": WindowFactor("fator de atualização pela TJLP", lambda m, w, _: m.annual("tjlp", w), ("R5",)),
    "F_tlp": WindowFactor("fator de atualização pela TLP", lambda m, w, _: m.annual("tlp", w)),
    "F_ihcd": WindowFactor(
        "fator de atualização pelo custo do IHCD", lambda m, w, _: m.fixed(_IHCD_PERCENT, w), ("R6",)
    ),
    "F_selic_share": WindowFactor(
        "fator de atualização por fração da Selic",
        lambda m, w, share: m.daily("selic", w, share),
        takes_argument=True,
    ),
    "F_fixed": WindowFactor(
        "fator de atualização por taxa anual fixa",
        lambda m, w, rate: m.fixed(rate.scaleb(2, EXACT), w),
        takes_argument=True,
    ),
}

WINDOW_TERMS = frozenset(name for name, term in RATE_TERMS.items() if isinstance(term, WindowFactor))
FUNCTIONS = frozenset(name for name, term in RATE_TERMS.items() if term.takes_argument)
RESERVED = frozenset({*ROW_TERMS, *AMOUNT_TERMS, *GIVEN_TERMS, *RATE_TERMS, "EQA"})
