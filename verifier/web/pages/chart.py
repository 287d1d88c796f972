"""A rate series as the geometry of a step chart, in % of the plot's width and height."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby, pairwise

from verifier.calculation.period import DAY, Period
from verifier.web.pages.timeline import Axis

_LEVELS = 4


@dataclass(frozen=True)
class Stretch:
    """Days under one rate from one source."""

    period: Period
    value: Decimal
    invented: bool
    joined: bool
    """No gap parts it from the one before."""


@dataclass(frozen=True)
class Chart:
    axis: Axis
    levels: list[Decimal]
    stretches: Sequence[Stretch]

    @classmethod
    def of(cls, stretches: Sequence[Stretch]) -> "Chart":
        """The scale starts at zero, so that a small change does not look large."""
        step = _round_step(max(stretch.value for stretch in stretches) / _LEVELS)
        axis = Axis(stretches[0].period.first, stretches[-1].period.last + DAY)
        return cls(axis, [step * level for level in range(_LEVELS + 1)], stretches)

    def y(self, value: Decimal) -> Decimal:
        return round(100 - 100 * value / self.levels[-1], 2)

    def curves(self) -> Iterator[tuple[bool, str]]:
        """Whether each is invented, and its SVG path."""
        for invented, stretches in groupby(self.stretches, lambda stretch: stretch.invented):
            yield invented, "".join(self._step(stretch, turn > 0) for turn, stretch in enumerate(stretches))

    def gaps(self) -> Iterator[tuple[float, float]]:
        """Where each starts, and its width."""
        for before, after in pairwise(self.stretches):
            if not after.joined:
                start = self.axis.x(before.period.last + DAY)
                yield start, round(self.axis.x(after.period.first) - start, 2)

    def _step(self, stretch: Stretch, follows: bool) -> str:
        start, end = self.axis.x(stretch.period.first), self.axis.x(stretch.period.last + DAY)
        y = self.y(stretch.value)
        return f"H{start}V{y}H{end}" if follows and stretch.joined else f"M{start} {y}H{end}"


def _round_step(least: Decimal) -> Decimal:
    unit = Decimal(1).scaleb(least.adjusted())
    return next(
        step for factor in ("1", "1.5", "2", "3", "5", "10") if (step := unit * Decimal(factor)) >= least
    )
