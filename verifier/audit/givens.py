"""What a check took from outside its own case, to be held against the rest of the ledger."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from verifier.audit.differences import Difference, between_figures
from verifier.audit.live_claims import LiveClaims
from verifier.audit.outline import Outline
from verifier.calculation.rulebook import Rulebook
from verifier.calculation.sicor import SicorData
from verifier.calculation.situation import Distinct, LimitUse, OtherClaim
from verifier.cases.changes import Figure
from verifier.records.events.base import Record
from verifier.records.state.sicor import sicor_data


@dataclass(frozen=True)
class GivenClaims:
    entry: int
    outline: Outline
    claims: Sequence[OtherClaim]
    limits: Sequence[LimitUse]
    distinct: set[Distinct]
    """Those that its own case did not declare."""
    attested_before: int | None

    def differences(self, others: LiveClaims, book: Rulebook) -> Iterator[Difference]:
        claims = list(others.claims_around(self.outline, book, self.attested_before))
        limits = others.limits_around(self.outline, book, self.attested_before)
        if set(claims) != set(self.claims):  # Naming each figure takes far longer.
            recorded, held = (_claims(found, book) for found in (self.claims, claims))
            yield from between_figures(self.entry, "other_claims", recorded, held)
        yield from between_figures(self.entry, "limits_used", _limits(self.limits), _limits(limits))
        if self.distinct and self.distinct - others.distinct():
            yield Difference(
                self.entry, "situation", "O cálculo dá por distintos saldos que ninguém declarou distintos."
            )


@dataclass(frozen=True)
class GivenSicor:
    entry: int
    recorded: SicorData | None
    codes: Mapping[date, Collection[str]]

    def differences(
        self, imports: Iterable[Record], read_file: Callable[[str], bytes]
    ) -> Iterator[Difference]:
        if self.recorded != (sicor_data(imports, self.codes, read_file) if self.codes else None):
            yield Difference(self.entry, "sicor", "O cálculo usou totais do Sicor que não são os importados.")


def _claims(claims: Iterable[OtherClaim], book: Rulebook) -> dict[str, Figure]:
    figures: dict[str, Figure] = {}
    for claim in claims:
        where = f"de {claim.sequencial}, {claim.period}, no processo {claim.case}"
        figures[f"MSD {where}"] = claim.msd
        if not book.first_edition:
            figures |= {f"Contratos {where}": claim.contracts, f"Linha {where}": ", ".join(claim.lines)}
    return figures


def _limits(uses: Iterable[LimitUse]) -> dict[str, Figure]:
    return {f"Uso de {u.limit_key}, {u.period}, por outros processos": u.msd for u in uses if u.msd}
