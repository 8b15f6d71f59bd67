"""How often the 95 % intervals hold the truth on a small budget, on random curved limit states."""

import argparse
from collections import defaultdict

import numpy as np

from tests.benchmarks.measure import print_table
from tests.reliability.curved_problems import KINDS, curved

BUDGETS = (60, 100, 200, 400, 1000)


def trials(first, count, budgets=BUDGETS, method="auto"):
    """Each has a problem of its own. Gives the problem, the budget, whether g had a gradient, and the estimate."""
    for seed in range(first, first + count):
        random = np.random.default_rng(seed)
        problem = curved(KINDS[seed % len(KINDS)], random)
        budget, with_gradient = int(random.choice(budgets)), bool(random.integers(2))
        yield problem, budget, with_gradient, problem.solve(budget, with_gradient, seed, method)


def row(label, runs):
    bounded = [(pf, *estimate.interval) for pf, estimate in runs if estimate.converged and estimate.interval]
    truth, low, high = np.reshape(bounded, (-1, 3)).T
    errors = [abs(np.log(estimate.pf / pf)) for pf, estimate in runs if estimate.converged and estimate.pf > 0]
    with np.errstate(divide="ignore"):
        widths = high / low
    return (
        label,
        len(runs),
        sum(not estimate.converged for _, estimate in runs),
        len(bounded),
        f"{np.mean((low <= truth) & (truth <= high)):.1%}" if bounded else "",
        int(np.sum(truth > high)),
        int(np.sum(truth > 1.5 * high)),
        f"{np.median(widths):.2f}" if bounded else "",
        f"{np.expm1(np.median(errors)):.1%}" if errors else "",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=100_000, help="the first seed")
    parser.add_argument("--runs", type=int, default=2100)
    parser.add_argument("--budgets", type=int, nargs="+", default=BUDGETS)
    options = parser.parse_args()
    groups = defaultdict(list)
    for problem, budget, with_gradient, estimate in trials(options.first, options.runs, options.budgets):
        labels = problem.kind, f"{budget:4} calls", "gradient" if with_gradient else "values only", estimate.method
        for key in enumerate((*labels, "all")):
            groups[key].append((problem.pf, estimate))
    header = "runs", "not converged", "intervals", "cover", "too low", "by over 1.5", "high / low", "median error"
    print_table(("", *header), [row(label, runs) for (_, label), runs in sorted(groups.items())])


if __name__ == "__main__":
    main()
