"""Reference problems with their true probabilities of failure.

`PUBLISHED` holds problems of the otbenchmark collection (the RP numbers are those of TNO's reliability challenge),
with pf as quoted or recomputed. `HARD` holds our own, made to defeat one method or another. Their truths are closed
forms or one-dimensional integrals.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy import integrate, special

from sfem.probability.distributions import Beta, Exponential, Gamma, Gumbel, Lognormal, Normal, Uniform, Weibull
from sfem.probability.formula import Formula
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.limit_state import LimitState


@dataclass(frozen=True)
class Problem:
    formula: str
    variables: dict
    pf: float
    correlations: dict = field(default_factory=dict)

    @property
    def joint(self):
        return JointDistribution(self.variables, self.correlations)

    @property
    def limit_state(self):
        return LimitState.of_formula(Formula.parse(self.formula), self.joint)

    @property
    def black_box(self):
        """Values only: no gradient, and no view of the formula's branches."""
        return LimitState(self.limit_state.values)


def named(*distributions):
    return {f"x{number}": each for number, each in enumerate(distributions, 1)}


def standard(count):
    return named(*[Normal(0, 1)] * count)


def terms(pattern, first, last, joiner=" + "):
    return joiner.join(pattern.format(f"x{number}") for number in range(first, last + 1))


def tail(beta):
    return special.ndtr(-beta)


def either(*probabilities):
    return -math.expm1(sum(math.log1p(-each) for each in probabilities))


def expectation(function, low=-12.0, high=12.0):
    """Of a function of one standard normal variable, over a range."""
    edges = np.linspace(low, high, 49)
    pieces = (
        integrate.quad(lambda x: function(x) * math.exp(-x * x / 2), start, end, epsabs=0, epsrel=1e-8)[0]
        for start, end in pairwise(edges)
    )
    return sum(pieces) / math.sqrt(2 * math.pi)


def ball(size, distance, radius):
    return special.chndtr(radius**2, size, distance**2)


PUBLISHED = {
    "R-S": Problem("x1 - x2", named(Normal(4, 1), Normal(2, 1)), tail(math.sqrt(2))),
    "axial beam": Problem("x1 - x2/(100*pi)", named(Lognormal(300, 30), Normal(75000, 5000)), 0.029198),
    "four branches": Problem(
        "min(3 + 0.1*(x1 - x2)**2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)**2 + (x1 + x2)/sqrt(2),"
        " x1 - x2 + 7/sqrt(2), x2 - x1 + 7/sqrt(2))",
        standard(2),
        0.0022228,
    ),
    "RP8": Problem(
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
        named(*[Lognormal(120, 12)] * 4, Lognormal(50, 10), Lognormal(40, 8)),
        0.00078979,
    ),
    "RP14": Problem(
        "x1 - 32/(pi*x2**3)*sqrt(x3**2*x4**2/16 + x5**2)",
        named(Uniform(70, 80), Normal(39, 0.1), Gumbel(1500, 350), Normal(400, 0.1), Normal(250000, 35000)),
        0.00077292,
    ),
    "RP22": Problem("2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)**2", standard(2), 0.0042073),
    "RP24": Problem(
        "2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)**4",
        named(Normal(10, 3), Normal(10, 3)),
        expectation(lambda x: tail((2.5 + 0.00463 * 324 * x**4) / (0.2357 * math.sqrt(18))), -2, 2),
    ),
    "RP25": Problem(
        "max(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)",
        standard(2),
        expectation(lambda x: max(tail(x * x / 8 + 2) - tail(16 * x - 32), 0), 64 - math.sqrt(3824), 10),
    ),
    "RP28": Problem("x1*x2 - 146.14", named(Normal(78064, 11710), Normal(0.0104, 0.00156)), 1.4533e-7),
    "RP31": Problem("2 - x2 + 256*x1**4", standard(2), 0.0032267),
    "RP33": Problem(
        "min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)",
        standard(3),
        tail(3) + expectation(lambda x: tail((3 * math.sqrt(3) - x) / math.sqrt(2)), -12, 3),
    ),
    "RP35": Problem("min(2 - x2 + exp(-0.1*x1**2) + (0.2*x1)**4, 4.5 - x1*x2)", standard(2), 0.0034789),
    "RP38": Problem(
        "15.59e4 - x1*x2**3/(2*x3**3)*((x4**2 - 4*x5*x6*x7**2 + x4*(x6 + 4*x5 + 2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7)))",
        named(*(Normal(mean, cov=0.1) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036))),
        0.0080506,
    ),
    "RP53": Problem(
        "sin(2.5*x1) + 2 - (x1**2 + 4)*(x2 - 1)/20",
        named(Normal(1.5, 1), Normal(2.5, 1)),
        expectation(lambda x: tail(20 * (math.sin(2.5 * (x + 1.5)) + 2) / ((x + 1.5) ** 2 + 4) - 1.5)),
    ),
    "RP54": Problem(terms("{}", 1, 20) + " - 8.951", named(*[Exponential(1)] * 20), special.gammainc(20, 8.951)),
    "RP55": Problem(
        "min(0.2 + 0.6*(x1 - x2)**4 - (x1 - x2)/sqrt(2), 0.2 + 0.6*(x1 - x2)**4 + (x1 - x2)/sqrt(2),"
        " x1 - x2 + 5/sqrt(2) - 2.2, x2 - x1 + 5/sqrt(2) - 2.2)",
        named(Uniform(-1, 1), Uniform(-1, 1)),
        0.560015,
    ),
    "RP57": Problem(
        "min(max(3 - x1**2 + x2**3, 2 - x1 - 8*x2), (x1 + 3)**2 + (x2 + 3)**2 - 4)", standard(2), 0.0282375
    ),
    "RP60": Problem(
        "min(x1 - x5, max(min(x2 - x5/2, x3 - x5/2, x4 - x5/2), max(x4 - x5, min(x2 - x5, x3 - x5))))",
        named(*(Lognormal(mean, cov=0.1) for mean in (2200, 2100, 2300, 2000)), Lognormal(1200, 480)),
        0.04484,
    ),
    "RP63": Problem(f"0.1*({terms('{}**2', 2, 100)}) - 4.5 - x1", standard(100), 0.00037694),
    "RP75": Problem("3 - x1*x2", standard(2), 0.0098193),
    "RP77": Problem(
        "where(x3 <= 5, x1 - x2 - x3, x3 - x2)",
        named(Normal(10, 0.5), Normal(0, 1), Normal(4, 1)),
        expectation(lambda x: tail((6 - x) / math.sqrt(1.25)), -12, 1) + expectation(lambda x: tail(4 + x), 1, 12),
    ),
    "RP89": Problem("min(8 - x1**2 - x2, 6 - x1/5 - x2)", standard(2), 0.0054713),
    "RP107": Problem(f"5*sqrt(10) - ({terms('{}', 1, 10)})", standard(10), tail(5)),
    "RP110": Problem(
        "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
        standard(2),
        either(tail(4), tail(5)),
    ),
    "RP111": Problem("12.5 - abs(x1*x2)", standard(2), 4 * expectation(lambda x: tail(12.5 / x), 0.5, 12)),
}

_SLAB = tail(2.999) - tail(3.001)
_RIVALS = [4 + 0.02 * number for number in range(40)]

HARD = {
    "sign only": Problem("where(x1 + x2 > 7, -1, 1)", standard(2), tail(7 / math.sqrt(2))),
    "sign only, 100 variables": Problem(f"where({terms('{}', 1, 100)} > 45, -1, 1)", standard(100), tail(4.5)),
    "flat start": Problem(f"min(1, 15 - ({terms('{}', 1, 9)}))", standard(9), tail(5)),
    "flat start, β = 8": Problem("min(0.5, 8 - x1) + 0*x2", standard(2), tail(8)),
    "stairs": Problem(
        "3 - (x1 > 1) - (x1 > 2.5) - (x1 + x2 > 6)", standard(2), expectation(lambda x: tail(6 - x), 2.5)
    ),
    "thin slab": Problem("abs(x1 - 3) - 0.001 + 0*x2", standard(2), _SLAB),
    "thin slab behind a wall": Problem(
        "min(1e4*(abs(x1 - 3) - 0.001), 4.3 - x2)", standard(5), either(_SLAB, tail(4.3))
    ),
    "hidden slab": Problem(
        "where(abs(x1 - 3) < 0.01, -1, 4 - x2)", standard(2), either(tail(2.99) - tail(3.01), tail(4))
    ),
    "slanted rod behind a wall": Problem(
        "min(1e4*((x1 + x2 - 3)**2 + (x3 - x4)**2 - 0.001), 4.3 - x5)",
        standard(8),
        either(ball(2, 3 / math.sqrt(2), math.sqrt(0.0005)), tail(4.3)),
    ),
    "thin ring": Problem(
        "abs(sqrt(x1**2 + x2**2) - 4) - 0.01", standard(2), math.exp(-(3.99**2) / 2) - math.exp(-(4.01**2) / 2)
    ),
    "small ball": Problem("(x1 - 3)**2 + (x2 - 3)**2 - 0.0025", standard(2), ball(2, math.sqrt(18), 0.05)),
    "ball beside a wall": Problem(
        f"min(50*({terms('({} - 1.2)**2', 1, 6)} - 0.64), 4.6 + x1)",
        standard(6),
        ball(6, 1.2 * math.sqrt(6), 0.8) + tail(4.6),
    ),
    "speck before a wall": Problem(
        "min((x1 - 1)**2 + x2**2 - 1e-5, 4.5 - x1)", standard(2), ball(2, 1, math.sqrt(1e-5)) + tail(4.5)
    ),
    "outside a sphere": Problem(f"50 - ({terms('{}**2', 1, 10)})", standard(10), special.chdtrc(10, 50)),
    "outside a sphere, 100 variables": Problem(
        f"175 - ({terms('{}**2', 1, 100)})", standard(100), special.chdtrc(100, 175)
    ),
    "inside a sphere": Problem(f"{terms('{}**2', 1, 30)} - 7", standard(30), special.chdtr(30, 7)),
    "any of 100": Problem(f"4.8 - max({terms('{}', 1, 100, ', ')})", standard(100), either(*[tail(4.8)] * 100)),
    "either sign of 100": Problem(
        f"5 - max({terms('abs({})', 1, 100, ', ')})", standard(100), either(*[2 * tail(5)] * 100)
    ),
    "40 modes of unlike scale": Problem(
        "min("
        + ", ".join(
            f"1e{number % 7 - 3}*({beta:.2f} - (x{2 * number + 1} + x{2 * number + 2})/sqrt(2))"
            for number, beta in enumerate(_RIVALS)
        )
        + ")",
        standard(80),
        either(*map(tail, _RIVALS)),
    ),
    "all of 10": Problem(f"0.7 - min({terms('{}', 1, 10, ', ')})", standard(10), tail(0.7) ** 10),
    "all of 8, counted": Problem(f"8 - ({terms('({} > 1)', 1, 8)})", standard(8), tail(1) ** 8),
    "three of 12": Problem(f"2.5 - ({terms('({} > 3)', 1, 12)})", standard(12), special.betainc(3, 10, tail(3))),
    "false slope, 60 variables": Problem(
        f"min(0.01*(5.5 - x1), 100*(4 - ({terms('{}', 12, 60)})/7))", standard(60), either(tail(5.5), tail(4))
    ),
    "bowl beside a wall, 60 variables": Problem(
        f"min(100*({terms('{}**2', 2, 60)} - 23), 4.4 - x1)", standard(60), either(special.chdtr(59, 23), tail(4.4))
    ),
    "concave, 50 variables": Problem(
        f"9 - x1 - 0.08*({terms('{}**2', 2, 50)})",
        standard(50),
        expectation(lambda x: special.chdtrc(49, max(9 - x, 0) / 0.08)),
    ),
    "ripples": Problem(
        "4.5 + 0.6*sin(9*x2) - x1", standard(2), expectation(lambda x: tail(4.5 + 0.6 * math.sin(9 * x)))
    ),
    "narrow wedge": Problem("3 + 200*abs(x2) - x1", standard(2), 2 * expectation(lambda x: tail(3 + 200 * x), 0, 0.05)),
    "pole": Problem("50 - 1/(x1 + 4) + 0*x2", standard(2), tail(3.98) - tail(4)),
    "bounded corner": Problem("2.99 - x1 - x2 - x3", named(*[Uniform(0, 1)] * 3), 0.01**3 / 6),
    "sum of gammas": Problem(
        f"130 - ({terms('{}', 1, 30)})", named(*[Gamma(2.5, math.sqrt(2.5))] * 30), special.gammaincc(75, 130)
    ),
    "heavy tails": Problem(
        f"400 - max({terms('{}', 1, 6, ', ')})",
        named(*[Lognormal(math.exp(0.72), cov=math.sqrt(math.expm1(1.44)))] * 6),
        either(*[tail(math.log(400) / 1.2)] * 6),
    ),
    "skewed pair": Problem(
        "x1 - x2",
        named(Weibull(10, 1), Beta(2, 0.6, lower=0, upper=6)),
        expectation(lambda x: float(Weibull(10, 1).cdf(Beta(2, 0.6, lower=0, upper=6).from_standard(x)))),
    ),
    "correlated lognormals": Problem(
        "x1 - x2", named(Lognormal(12, 3.6), Lognormal(3, 2.4)), tail(2.848405), {("x1", "x2"): 0.6}
    ),
    "β = 12": Problem("12*sqrt(2) - x1 - x2", standard(2), tail(12)),
}

PROBLEMS = PUBLISHED | HARD
