"""One recorded check of a sheet, held against its original files and its case, and done again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from verifier.audit.differences import Difference, between_figures, between_results
from verifier.audit.evidence import Evidence
from verifier.audit.givens import GivenClaims, GivenSicor
from verifier.audit.live_claims import LiveClaims
from verifier.audit.rereading import held_to_file
from verifier.calculation.balances import BalanceReport
from verifier.calculation.check import check
from verifier.calculation.claim import Sheet
from verifier.calculation.errors import InputError
from verifier.calculation.result import Result, RowResult
from verifier.calculation.sicor_checks import wanted
from verifier.calculation.situation import Claimed, Situation
from verifier.calculation.withholding import withhold_others
from verifier.cases.adjustments import attested_rows, revised_from, revised_parts
from verifier.cases.balances import balance_terms, first_held_against, on_disk, total_balances, uncovered_rows
from verifier.cases.changes import CLAIMED, Figure
from verifier.cases.verification import (
    added_in,
    attestable,
    distinct_by,
    dropped_from,
    recorded_sheet,
    unconfirmed_columns,
)
from verifier.intake.choices import Guide
from verifier.intake.sheet import read_sheet
from verifier.records.debts import signed_terms
from verifier.records.events.adjustment import AdjustmentRaised
from verifier.records.events.base import Recorded, StoredFile
from verifier.records.events.case import Computed, SheetVerified, Summary, UpdateSheetChecked, Verification
from verifier.records.state.case import Case
from verifier.records.state.reference import Reference
from verifier.reference.effects import recompute


@dataclass(frozen=True)
class Recheck:
    evidence: Evidence
    reference: Reference
    case: Case
    """As this entry left it."""
    record: Recorded[Computed]

    def differences(self, others: LiveClaims | None) -> Iterator[Difference]:
        """`others` is what the other cases held at that point, if it is known."""
        for step in self.steps(among_others=others is not None):
            if isinstance(step, Difference):
                yield step
            elif others is not None:
                yield from step.differences(others, self.reference.book)

    def steps(self, *, among_others: bool) -> Iterator[Difference | GivenClaims]:
        index, computed = self.record.index, self.record.event
        result, situation = self.evidence.result(computed), self.evidence.situation(computed)
        if Summary.of(result) != computed.summary:
            yield Difference(index, "summary", "O resumo do registro não é o do resultado que ele cita.")
        history = self.case.history()
        history = replace(history, added=computed.added) if isinstance(computed, Verification) else history
        if (situation.bank, situation.history) != (self.case.bank, history):
            yield Difference(index, "history", "O cálculo usou um banco ou datas que não são os do processo.")
        if among_others:
            yield self._given_claims(situation)
        yield from between_results(index, result, again := self._again(result, situation))
        if result.sicor != again.sicor:
            yield Difference(index, "sicor", "O confronto com o Sicor não é o que os seus totais dão.")
        sheet = recorded_sheet(computed, result)
        covered, released = self._covered(sheet), self.reference.book.first_edition
        from_a_file = isinstance(computed, UpdateSheetChecked) or not self.case.latest.verifications[1:]
        yield from held_to_file(
            index, self._against_the_sheet(sheet, situation), released=released and from_a_file
        )
        both = Sheet((*covered.rows, *sheet.rows))
        yield from held_to_file(index, self._against_the_balances(both, situation), released=released)
        if isinstance(computed, Verification) and not released:
            uncovered = uncovered_rows(sheet, covered, situation.balances) if situation.balances else ()
            for name, same in self._against_the_case(computed, sheet, situation, uncovered).items():
                if not same:
                    yield Difference(
                        index, "situation", f"O cálculo não traz, como o processo os dá, {name}."
                    )

    def given_sicor(self) -> GivenSicor:
        computed = self.record.event
        sheet = recorded_sheet(computed, self.evidence.result(computed))
        codes = wanted(sheet, self.reference.book, self.case.bank)
        return GivenSicor(self.record.index, self.evidence.situation(computed).sicor, codes)

    def _against_the_sheet(self, sheet: Sheet, situation: Situation) -> Iterator[Difference]:
        original = self.reference.book.restore_zeros(self._original())
        if not situation.attested:
            original = withhold_others(original, self.reference.book, self.case.bank)
        if sheet.rows != original.rows:
            yield from between_figures(self.record.index, "sheet", _cells(sheet), _cells(original))

    def _against_the_balances(self, sheet: Sheet, situation: Situation) -> Iterator[Difference]:
        terms, carried = balance_terms(sheet, self.reference.book), list(self._carried_totals())
        if situation.balances is None or (terms, situation.balances) not in carried:
            try:
                again = self._total(sheet)
            except InputError:
                # What this release cannot read is carried as an earlier one totalled it.
                if any(report == situation.balances for _, report in carried):
                    return
                raise
            yield from between_figures(
                self.record.index, "balances", _totals(situation.balances), _totals(again)
            )

    def _carried_totals(self) -> Iterator[tuple[str | None, BalanceReport | None]]:
        """With their terms, those of earlier checks of the same file, which were themselves held to it."""
        computed = self.record.event
        if isinstance(computed, Verification) and computed.balances_carried:
            for earlier in (record.event for record in self.case.records if record.index < self.record.index):
                if isinstance(earlier, Verification) and earlier.balances == computed.balances:
                    yield earlier.balance_terms, self.evidence.situation(earlier).balances

    def _again(self, result: Result, situation: Situation) -> Result:
        """The causes of a bank's mistakes are wording, which is not compared."""
        computed, reference = self.record.event, self.reference
        if isinstance(computed, UpdateSheetChecked) and not reference.book.first_edition:
            terms = signed_terms(self.case, reference)
            return check(recorded_sheet(computed, result), *terms, situation, diagnosing=False)
        return recompute(computed, result, situation, reference, diagnosing=False)

    def _against_the_case(
        self, computed: Verification, sheet: Sheet, situation: Situation, uncovered: tuple[Claimed, ...]
    ) -> dict[str, bool]:
        case, reference, result_of = self.case, self.reference, self.evidence.result
        raised = computed if isinstance(computed, AdjustmentRaised) else None
        revision = case.adjustment.revision if raised and case.adjustment else None
        if revision:
            checks, earlier = (
                case.sheets_before(revision.index),
                revised_from(case, revision.index, result_of),
            )
        else:
            checks, earlier = case.checks, [] if raised else [result_of(c.event) for c in case.checks[:-1]]
        had_balances = any(each.event.balances for each in checks)
        file = revision.event.file if revision else None if raised else case.latest.received.event.file
        unconfirmed = (each.unconfirmed if each else () for each in (file, computed.balances))
        agrees = {
            "as colunas indicadas pelo banco": situation.unconfirmed == unconfirmed_columns(*unconfirmed),
            "os períodos acrescentados": computed.added == added_in(case, result_of),
            "as linhas retiradas": situation.dropped
            == dropped_from(sheet, earlier, reference.book, case.waivers),
            "os saldos": situation.uncovered == uncovered and bool(computed.balances) >= had_balances,
            "a origem das linhas": (situation.attested, situation.revised_on)
            == (bool(raised and not revision), revision.event.on if revision else None),
        }
        if raised:
            parts, _ = revised_parts(case, result_of(raised), raised.revision, result_of, reference)
            agrees["os valores do ajuste"] = parts == raised.parts
        elif isinstance(computed, SheetVerified):
            rates = reference.rates.for_bank(case.bank)
            nominal = attestable(result_of(computed), situation.history, reference.book, rates)
            agrees["os valores nominais"] = computed.nominal == nominal
        return agrees

    def _given_claims(self, situation: Situation) -> GivenClaims:
        first = self.case.latest.opinion
        return GivenClaims(
            self.record.index,
            self.evidence.outline(self.record.event),
            situation.other_claims,
            situation.limits_used,
            set(situation.distinct) - set(distinct_by(self.case.waivers)),
            first.index if situation.attested and first else None,
        )

    def _original(self) -> Sheet:
        """A sheet verified again takes its rows from the verification before, which was held to the file."""
        if isinstance(self.record.event, UpdateSheetChecked):
            return self._read(self.record.event.file)
        if isinstance(self.record.event, AdjustmentRaised):
            revision = self.case.adjustment.revision if self.case.adjustment else None
            if revision and revision.event.file:
                return self._read(revision.event.file).nominal()
            return attested_rows(self.case, self.evidence.result, self.reference)
        for earlier in self.case.latest.verifications[-2:-1]:
            return recorded_sheet(earlier.event, self.evidence.result(earlier.event))
        return self._read(self.case.latest.received.event.file)

    def _read(self, file: StoredFile) -> Sheet:
        return read_sheet(self.evidence.upload(file))

    def _covered(self, sheet: Sheet) -> Sheet:
        """The rows that its balances came for."""
        computed = self.record.event
        if not (isinstance(computed, Verification) and computed.balances_carried):
            return sheet
        first = first_held_against(self.case, Recorded(self.record.entry, computed))
        return recorded_sheet(first, self.evidence.result(first))

    def _total(self, sheet: Sheet) -> BalanceReport | None:
        computed = self.record.event
        if not isinstance(computed, Verification) or (file := computed.balances) is None:
            return None
        guide = Guide(file.answers, asks=not computed.balances_carried)
        with on_disk(self.evidence.stream_file(file.sha256), file.name, guide) as copy:
            return total_balances(copy, sheet, self.reference.book).report


def _cells(sheet: Sheet) -> dict[str, Figure]:
    cells: dict[str, Figure] = {}
    for number, row in enumerate(map(RowResult.of, sheet.rows), 1):
        named = {label: getattr(row, field) for field, label in CLAIMED.items()}
        named |= {"Sequencial": row.sequencial, "Período": str(row.period)}
        cells |= {f"{number}º pedido da planilha, {label}": value for label, value in named.items()}
    return cells


def _totals(report: BalanceReport | None) -> dict[str, Figure]:
    figures: dict[str, Figure] = {"Registros do arquivo de saldos": report.records} if report else {}
    for found in report.totals if report else ():
        where = f"Saldos de {found.sequencial}, {found.period}"
        figures |= {f"{where}, MSD": found.msd, f"{where}, contratos": found.contracts}
        figures |= {f"{where}, ocorrências de {odd.kind}": odd.records for odd in found.anomalies}
    return figures
