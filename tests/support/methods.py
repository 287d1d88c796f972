"""A line of each of the eight methods, and a claim on it that the oracle worked out."""

from datetime import date

from tests.support import oracle
from tests.support.claims import FIRST_HALF_2017, row, rulebook
from verifier.calculation.period import Period

JUNE = Period(date(2017, 6, 1), date(2017, 6, 30))
DUE, DEADLINE = date(2017, 7, 1), date(2017, 7, 17)
METHODS = {
    "tjlp": ("293-2016-02", FIRST_HALF_2017, DEADLINE),
    "rdp": ("292-2016-01", FIRST_HALF_2017, DEADLINE),
    "ihcd": ("69-2013-07", FIRST_HALF_2017, DUE),
    "own_funds": ("291-2016-91", JUNE, DEADLINE),
    "rdp_times_spread": ("227-2008-01", JUNE, None),
    "pronaf_investimento": ("226-2008-06", FIRST_HALF_2017, DUE),
    "pronaf_custeio_low": ("226-2008-02", JUNE, DUE),
    "pronaf_custeio_high": ("226-2008-04", JUNE, DUE),
}


def claim_by_the_oracle(method, msd, contracts, paid_on):
    line_id, period, start = METHODS[method]
    line, paid_on = rulebook().lines[line_id], start and paid_on
    eql, eql1, eqa = oracle.amounts(method, line.cat, line.tx, msd, contracts, period, start, paid_on)
    claim = row(line_id, msd, eql, period=period, contracts=contracts, update_to=paid_on)
    return claim._replace(eql1=eql1, eqa=eqa)
