"""The safety factor of each verification slope at the default tolerance, beside its published value."""

import time

from tests.analyses.collapse.slopes import SLOPES, refined
from tests.benchmarks.measure import print_table


def row(name, slope):
    start = time.process_time()
    result = refined(slope.study)
    bounds = f"{result.bound:.3f}", f"{result.upper.factor:.3f}", f"{100 * result.width:.1f} %"
    ours = *bounds, f"{100 * result.error:.1f} %", len(result.upper.mesh.triangles)
    return (
        name,
        slope.published,
        f"{slope.converged:.3f}" if slope.converged else "",
        *ours,
        time.process_time() - start,
    )


if __name__ == "__main__":
    header = (
        "Case",
        "Published",
        "Converged or exact",
        "Lower bound",
        "F",
        "Bracket",
        "Estimated error",
        "Triangles",
        "CPU seconds",
    )
    print_table(header, [row(name, slope) for name, slope in SLOPES.items()])
