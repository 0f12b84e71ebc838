"""The default alarm, programmed from docs/alarm-method.md alone: slow, plain and independent of fluwatch.

The names are the page's, and a missing value is None. Doubtful values and nowcasts are left out.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import ceil, copysign, erfc, exp, expm1, inf, log, log1p, sqrt
from statistics import NormalDist, fmean, median

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

WEEKS_IN_A_YEAR = 52.1775
HOLIDAYS = [
    ("11-18", "11-24"),
    ("12-19", "12-25"),
    ("12-26", "01-01"),
    ("01-02", "01-08"),
    ("01-09", "01-15"),
]
NORMAL = NormalDist()


def known(values):
    return [value for value in values if value is not None]


def kept_between(value, low, high):
    return min(max(value, low), high)


def holiday_of(first_day):
    day = f"{first_day:%m-%d}"
    for first, last in HOLIDAYS:
        if (first <= day <= last) if first <= last else (day >= first or day <= last):
            return first
    return None


# Notation


def one_case(y, sample_sizes, t):
    if sizes := known(sample_sizes[: t + 1]):
        return min(1 / sizes[-1], 0.5)
    earlier = known(y[:t])
    if 0 in earlier and any(earlier):
        return min(min(value for value in earlier if value > 0), 0.5)
    return 0


# 1. The usual value


class Baseline:
    def __init__(self, y, u, first_days, monthly):
        self.y, self.u = y, u
        self.P = 12 if monthly else WEEKS_IN_A_YEAR
        self.holidays = [None if monthly else holiday_of(day) for day in first_days]
        self.reach = 0 if monthly else 3
        self.s, self.A = cache(self.s), cache(self.A)

    def years(self, j):
        return round(j * self.P)

    def values(self, first, last):
        return known(self.y[max(first, 0) : max(last + 1, 0)])

    def s(self, t):
        values = self.values(t - self.reach, t + self.reach)
        return fmean(values) if values and t >= 0 else None

    def A(self, t):
        values = self.values(t - self.years(1), t - 1)
        if t < self.years(1) or not any(values):
            return None
        return fmean(sqrt(value) for value in values) ** 2

    def slope(self, t):
        levels = [(j, log(A)) for j in range(7) if (A := self.A(t - self.years(j))) is not None]
        if len(levels) < 5:
            return 0
        changes = [(later - earlier) / (j - i) for (i, later), (j, earlier) in combinations(levels, 2)]
        q20, q80 = np.quantile(changes, [0.2, 0.8])
        slope = kept_between(median(changes), 3 * min(q80, 0), 3 * max(q20, 0))
        return kept_between(slope, log(0.8), log(1.15))

    def holiday(self, t):
        if self.holidays[t] is None:
            return 1
        ratios = [1]
        for i in range(max(t - self.years(7.5), 0), t - self.years(0.5) + 1):
            if self.holidays[i] == self.holidays[t] and self.y[i] is not None and self.s(i) + self.u[i] > 0:
                ratios.append((self.y[i] + 5 * self.u[i]) / (self.s(i) + 5 * self.u[i]))
        return median(ratios)

    def usual(self, t):
        slope = self.slope(t)
        earlier = [s * exp(j * slope) for j in range(1, 8) if (s := self.s(t - self.years(j))) is not None]
        return self.holiday(t) * median(earlier) if earlier else None


# 2. The distribution


class Count:
    def __init__(self, m, M, u):
        self.mu = max(m, min(M, 0.6))
        self.v = self.mu
        self.g = self.mu**2

    def error(self, y):
        return 2 * sqrt(self.mu + 0.5) * (sqrt(y + 0.5) - sqrt(self.mu + 0.5))

    def disperse(self, phi):
        self.V = self.v + phi * self.g
        variance = max(self.V, 1.0001 * self.mu)
        self.shape = (self.mu**2 / (variance - self.mu), self.mu / variance)

    def tails(self, y):
        """F and 1 - F, each computed by itself, since either may be tiny."""
        either_side = [ceil(y) - 1, ceil(y)]
        return fmean(stats.nbinom.cdf(either_side, *self.shape)), fmean(
            stats.nbinom.sf(either_side, *self.shape)
        )

    def highest_with(self, z):
        """The highest value whose z is at most this."""
        size = 128
        while True:
            above = stats.nbinom.sf(np.arange(-1, size), *self.shape)
            too_high = (above[:-1] + above[1:]) / 2 < lower_tail(-z)
            if too_high.any():
                return np.argmax(too_high) - 1
            size *= 4


class Rate:
    def __init__(self, m, M, u):
        self.c = max(0.1 * M, u / 2, 1e-30)
        self.mu = self.x(m)
        self.v = u * max(m, u / 2) * (1 - m) / (1 + 2 * self.c) ** 2
        self.g = self.mu * (1 - self.mu)

    def x(self, y):
        return (y + self.c) / (1 + 2 * self.c)

    def error(self, y):
        return 2 * sqrt(self.mu) * (sqrt(self.x(y)) - sqrt(self.mu))

    def disperse(self, phi):
        self.V = self.v + max(phi * self.g, (0.02 * self.g) ** 2)
        precision = max(self.g / self.V - 1, 0.5)
        self.shape = (self.mu * precision, (1 - self.mu) * precision)

    def tails(self, y):
        return stats.beta.cdf(self.x(y), *self.shape), stats.beta.sf(self.x(y), *self.shape)

    def highest_with(self, z):
        x = (
            stats.beta.isf(lower_tail(-z), *self.shape)
            if z > 0
            else stats.beta.ppf(lower_tail(z), *self.shape)
        )
        return kept_between(x * (1 + 2 * self.c) - self.c, 0, 1)


@dataclass
class Error:
    week: int
    number: int
    """How many values came before it."""
    had_usual: bool
    phi: float
    """The dispersion under which it would lie at 1.15 standard deviations."""


# 3. Scores and residuals


def lower_tail(z):
    return erfc(-z / sqrt(2)) / 2


def z_of(distribution, y):
    below, above = distribution.tails(y)
    tail = min(below, above)
    size = min(-NORMAL.inv_cdf(tail), 30) if tail > 0 else 30
    return copysign(size, below - above)


def score_of(z, nu):
    return copysign(sqrt(nu * log1p(z**2 / nu)), z)


def value_at(score, distribution, nu):
    """The highest value whose score is at most this."""
    z = copysign(sqrt(nu * expm1(score**2 / nu)), score)
    return distribution.highest_with(z) if z < 30 else inf


def autocorrelation(w, weeks, k):
    pairs = [(w[s], w[s - k]) for s in weeks if s in w and s - k in w]
    squares = sum(a * a + b * b for a, b in pairs) / 2
    if len(pairs) < 13:
        return None
    return sum(a * b for a, b in pairs) / squares if squares else 0


# 4. The decision


@cache
def level_limit(rho, T):
    def upward_crossing(L):
        """P(Z[t-1] <= L < Z[t])"""
        return quad(lambda z: NORMAL.pdf(z) * NORMAL.cdf((L - rho * z) / sqrt(1 - rho**2)), L, L + 8)[0]

    return brentq(lambda L: upward_crossing(L) - 0.7 / T, 0, 8, xtol=1e-9)


@cache
def cusum_limit(T):
    nodes, weights = np.polynomial.legendre.leggauss(40)

    def run_length(h):
        """R(c) = 1 + P(the sum falls to 0) R(0) + the integral of density(x) R(x) from 0 to h."""
        x, dx = (nodes + 1) * h / 2, weights * h / 2
        c = np.append(0, x)[:, None]
        steps = np.hstack([stats.norm.cdf(0.7 - c), stats.norm.pdf(x - c + 0.7) * dx])
        return np.linalg.solve(np.eye(len(c)) - steps, np.ones(len(c)))[0]

    return brentq(lambda h: run_length(h) - T / 0.3, 0, 12)


@dataclass
class Week:
    usual: float | None = None
    expected: float | None = None
    threshold: float | None = None
    score: float | None = None
    residual: float | None = None
    cusum: float | None = None
    rule: str = ""


def monitor(values, first_days, *, counts, sample_sizes=None, excluded=(), monthly=False, T=78, min_cases=0):
    """A Week for each of the values, which are counts or proportions. `excluded` holds positions."""
    y = [None if t in excluded else value for t, value in enumerate(values)]
    u = [1 if counts else one_case(y, sample_sizes or [], t) for t in range(len(y))]
    baseline = Baseline(y, u, first_days, monthly)
    T, longest_gap = T * baseline.P / WEEKS_IN_A_YEAR, round(8 * baseline.P / WEEKS_IN_A_YEAR)
    h = cusum_limit(T)

    weeks, errors, w, scores = [], [], {}, {}
    C, gap, value_in_alarm = 0, 0, None
    for t, value in enumerate(values):
        week = Week(usual=baseline.usual(t))
        weeks.append(week)
        if week.usual is not None and not counts:
            week.usual = min(week.usual, 1)
        earlier, history_begins = known(y[:t]), t - baseline.years(7)
        history = baseline.values(history_begins, t - 1)
        remembered = [
            error
            for error in errors
            if (error.week >= history_begins if error.had_usual else len(earlier) - error.number <= 26)
        ]

        if gap > longest_gap:
            C, value_in_alarm = 0, None
        # Until the week has a score, it is part of a gap.
        gap += 1
        week.cusum = min(C, h) if gap <= longest_gap else 0
        if not earlier:
            continue

        m = fmean(earlier[-7:]) if week.usual is None else week.usual
        M = (sum(history) + u[t] / 2) / max(len(history), 1)
        distribution = (Count if counts else Rate)(m, M, u[t])
        v, g = distribution.v, distribution.g
        if y[t] is not None:
            e = distribution.error(y[t])
            errors.append(Error(t, len(earlier), week.usual is not None, ((e / 1.15) ** 2 - v) / g))
        if len(earlier) < 7 or not remembered:
            continue
        distribution.disperse(max(float(np.quantile([error.phi for error in remembered], 0.73)), 0))
        nu = max(len(remembered) / (1 + 5 * (1 - v / distribution.V)), 6)

        r1, r2 = (autocorrelation(w, [error.week for error in remembered], k) for k in (1, 2))
        if y[t] is not None:
            w[t] = kept_between(e / sqrt(distribution.V), -3, 3)
        rho = 0 if r1 is None else kept_between(r1, 0, 0.95)
        alpha = 0 if r2 is None else kept_between((r2 - rho**2) / (1 - rho**2), -0.7, 0.7)
        L = level_limit(rho, T)
        if t - 1 not in scores or t - 2 not in scores:
            alpha = 0
        if t - 1 not in scores:
            rho = 0
        predicted = rho * (1 - alpha) * scores.get(t - 1, 0) + alpha * scores.get(t - 2, 0)
        spread = sqrt((1 - rho**2) * (1 - alpha**2))
        if not counts:
            last_two = known(values[max(t - 2, 0) : t])
            week.expected = min(value_at(predicted, distribution, nu), 2 * max(m, *last_two, 0))

        threshold = value_at(min(L, predicted + spread * (h + 0.7 - min(C, h))), distribution, nu)
        if value_in_alarm is not None:
            threshold = min(threshold, value_in_alarm)
        too_few = min_cases - 1 if counts else (min_cases - 0.5) * u[t]
        threshold = max(threshold, value_at(1, distribution, nu), 0, too_few)
        week.threshold = threshold if threshold < (inf if counts else 1) else None
        if value is None:
            continue

        week.score = scores[t] = score_of(z_of(distribution, value), nu)
        week.residual = (week.score - predicted) / spread
        week.cusum = C = max(0, min(C, h) + week.residual - 0.7)
        cases = ceil(value) if counts else round(value / u[t]) if u[t] else 0
        if week.score > 1 and value > 0 and cases >= min_cases:
            fired = ["cusum"] * (h < C) + ["level"] * (week.score > L)
            held = value_in_alarm is not None and value > value_in_alarm
            week.rule = "+".join(fired) or ("held" if held else "")
        gap, value_in_alarm = 0, value if week.rule else None
    return weeks
