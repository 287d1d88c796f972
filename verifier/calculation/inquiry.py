"""Says why the figures of a sheet differ from ours, where chance could not have made it look so.

With no cause, a finding may give a lead: a Tx or CAT of two decimals that gives the figure to the cent, an
MSD from half to twice the declared one, or an update of 1% to 30% a year.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from verifier.calculation import chance
from verifier.calculation.calculator import Calculator
from verifier.calculation.diagnosis import Diagnostician, Explanation, Figure, Fit, worded
from verifier.calculation.result import RowResult
from verifier.calculation.rulebook import Rulebook
from verifier.calculation.siblings import Siblings

CARRIED = "A divergência decorre do valor nominal informado."
_SAMPLE = 50


@dataclass(eq=False)
class Mismatch:
    row: RowResult
    calculator: Calculator
    figure: Figure
    claimed: Decimal
    ours: Decimal
    fits: list[Fit] = field(default_factory=list)
    named: list[Fit] = field(default_factory=list)
    carried: bool = False
    """It is the right update of a wrong nominal amount, and so no evidence of its own."""

    @property
    def pair(self) -> tuple[Decimal, Decimal]:
        """Rows that repeat the same two figures are one piece of evidence."""
        return self.claimed, self.ours


def explain_all(mismatches: Sequence[Mismatch], book: Rulebook) -> list[Explanation]:
    inquiry = _Inquiry(mismatches, book)
    inquiry.run()
    return [inquiry.explanation(mismatch) for mismatch in mismatches]


class _Inquiry:
    def __init__(self, mismatches: Sequence[Mismatch], book: Rulebook) -> None:
        self._tolerance = book.policy.tolerance
        siblings = Siblings(book.lines.values())
        calculators = {each.calculator for each in mismatches}
        self._doctors = {each: Diagnostician(each, book, siblings) for each in calculators}
        self._of_figure: dict[Figure, list[Mismatch]] = defaultdict(list)
        self._nominal_of: dict[int, list[Mismatch]] = defaultdict(list)
        for each in mismatches:
            self._of_figure[each.figure].append(each)
            if each.figure != "eqa":
                self._nominal_of[id(each.row)].append(each)

    def run(self) -> None:
        self._weigh(self._of_figure["eql"])
        self._weigh(self._of_figure["eql1"])
        for nominal in self._nominal_of.values():
            proven = {fit.text for each in nominal for fit in each.named if fit.calculator}
            for each in nominal:
                each.named = each.named or [fit for fit in each.fits if fit.text in proven]
        for each in self._of_figure["eqa"]:
            self._carry(each)
        self._weigh([each for each in self._of_figure["eqa"] if not each.carried])

    def explanation(self, mismatch: Mismatch) -> Explanation:
        if mismatch.carried:
            return Explanation(worded(mismatch.named).causes, CARRIED)
        if mismatch.named:
            return worded(mismatch.named)
        figures = (mismatch.row, mismatch.figure, *mismatch.pair)
        return Explanation((), self._doctors[mismatch.calculator].unexplained(*figures))

    def _carry(self, update: Mismatch) -> None:
        row, doctor = update.row, self._doctors[update.calculator]
        named = [fit for each in self._nominal_of[id(row)] for fit in each.named]
        ways = [None, *(fit.calculator for fit in named if fit.calculator)]
        update.carried = any(doctor.update_of_claim(row, way) == update.claimed for way in ways)
        update.named = named if update.carried else []

    def _weigh(self, mismatches: Sequence[Mismatch]) -> None:
        """Those of one column."""
        by_pair = {each.pair: each for each in mismatches}
        self._try_mistakes(mismatches)
        for each in mismatches:
            each.fits += self._swapped(each, by_pair)
        bars, hits = _bars(list(by_pair.values()))
        for each in mismatches:
            believed = [fit for fit in each.fits if fit.chance <= bars.get(fit.text, chance.ALONE)]
            each.named = sorted(believed, key=lambda fit: -hits.get(fit.text, 0))

    def _try_mistakes(self, mismatches: Sequence[Mismatch]) -> None:
        """Every mistake on a sample, and on the rest first those that are common in it.

        A difference too small to prove a mistake alone needs one that is common, so it is tried no further.
        """
        step = max(len(mismatches) // _SAMPLE, 1)
        sample = mismatches[::step]
        for each in sample:
            each.fits = self._fits(each, None)
        seen = Counter(fit.text for each in sample for fit in each.fits)
        common = {text for text, times in seen.items() if times > 1}
        for each in (each for turn, each in enumerate(mismatches) if turn % step):
            each.fits = self._fits(each, common)
            provable = chance.of_hitting(each.claimed - each.ours, self._tolerance) <= chance.ALONE
            if provable and not each.fits:
                each.fits = self._fits(each, None)

    def _fits(self, mismatch: Mismatch, among: set[str] | None) -> list[Fit]:
        return self._doctors[mismatch.calculator].fits(mismatch.row, mismatch.figure, *mismatch.pair, among)

    def _swapped(self, mismatch: Mismatch, by_pair: dict[tuple[Decimal, Decimal], Mismatch]) -> Iterator[Fit]:
        if other := by_pair.get((mismatch.ours, mismatch.claimed)):
            each_way = chance.of_hitting(mismatch.claimed - mismatch.ours, self._tolerance)
            text = (
                f"O valor informado está trocado com o do sequencial {other.row.sequencial}, "
                f"{other.row.place}."
            )
            # Any two of the rows might have met.
            yield Fit("swapped_rows", text, (len(by_pair) * each_way) ** 2)


def _bars(mismatches: Sequence[Mismatch]) -> tuple[dict[str, Decimal], dict[str, int]]:
    """For each mistake that fits some figure: the greatest chance that is believed, and its hits."""
    hits: dict[str, list[Decimal]] = defaultdict(list)
    in_doubt: dict[str, int] = defaultdict(int)
    doubtful = 0
    for each in mismatches:
        unproven = not any(fit.proven for fit in each.fits)
        doubtful += unproven
        for fit in each.fits:
            hits[fit.text].append(fit.chance)
            in_doubt[fit.text] += unproven
    bars = {
        text: chance.borne_out(chances, len(mismatches), doubtful, in_doubt[text])
        for text, chances in hits.items()
        if in_doubt[text]
    }
    return bars, {text: len(chances) for text, chances in hits.items()}
