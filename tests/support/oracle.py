"""The eight methods written out directly, a day at a time, sharing no code with the product.

It knows the calendar from December 2016 to September 2017 only.
"""

from calendar import monthrange
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal, localcontext
from math import prod

from tests.support.rates import days, example_rates, is_business_day

D = Decimal


def cents(value):
    return value.quantize(D("0.01"), ROUND_HALF_UP)


def amounts(method, cat, tx, msd, contracts, period, start=None, paid_on=None):
    """EQL, EQL1 and EQA, for `cat` and `tx` in % and an update from `start` up to `paid_on`."""
    with localcontext(prec=60):
        e = D(len(days(*period))) / 365
        cost, funding, index = _terms(method, D(cat or 0) / 100, e, days(*period))
        fee = D("5.13") * contracts if method.startswith("pronaf_custeio") else 0
        eql = cents(msd * (cost - (1 + D(tx) / 100) ** e) + fee)
        eql1 = cents(msd * (cost - funding) + fee) if funding else None
        if paid_on is None:
            return eql, eql1, None
        factors = _factors(days(start, paid_on - timedelta(1)))
        if eql1 is None or eql < 0:
            return eql, eql1, cents(eql * factors[index])
        return eql, eql1, cents(eql1 * factors["selic"] + (eql - eql1) * factors[index])


def _rate(series, day):
    return example_rates()[series][day if series == "selic" else day.replace(day=1)] / 100


def _terms(method, cat, e, period):
    rdp = prod(1 + _rate("rdp", day) for day in period if day.day == 1)
    mean_rdp, charge = rdp ** (1 / e), D("1.0166")
    monthly_funding = rdp * charge**e
    match method:
        case "tjlp":
            mean = prod(1 + _rate("tjlp", day) for day in period) ** (D(1) / len(period))
            return (mean + cat) ** e, None, "tjlp"
        case "rdp":
            return (mean_rdp + cat) ** e, mean_rdp**e, "rdp"
        case "ihcd":
            return (D("1.055") + cat) ** e, D("1.055") ** e, "ihcd"
        case "own_funds":
            funding = prod(1 + D("0.8") * _rate("selic", day) for day in period if is_business_day(day))
            return funding - 1 + (1 + cat) ** e, funding, "cf"
        case "rdp_times_spread":
            return rdp * (1 + cat) ** e, None, None
        case "pronaf_investimento":
            return ((mean_rdp + cat) * charge) ** e, (mean_rdp * charge) ** e, "rdp"
        case "pronaf_custeio_low":
            return monthly_funding * D("1.0626") ** e + D("1.01071") ** e - 1, monthly_funding, "rdp"
        case "pronaf_custeio_high":
            return monthly_funding * D("1.045") ** e + D("1.02141") ** e - 1, monthly_funding, "rdp"


def _factors(window):
    open_days = list(filter(is_business_day, window))
    return {
        "selic": prod(1 + _rate("selic", day) for day in open_days),
        "cf": prod(1 + D("0.8") * _rate("selic", day) for day in open_days),
        "rdp": prod((1 + _rate("rdp", day)) ** (D(1) / _open_in_month(day)) for day in open_days),
        "tjlp": prod((1 + _rate("tjlp", day) for day in window), start=D(1)) ** (D(1) / 365),
        "ihcd": D("1.055") ** (D(len(window)) / 365),
    }


def _open_in_month(day):
    month = days(day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1]))
    return sum(map(is_business_day, month))
