"""The analyses of a section are independent once it is solved at the means, so forked workers run them side by side."""

from collections.abc import Iterable, Sequence
from contextlib import closing

from sfem import progress
from sfem.analyses.context import Context
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.errors import SfemError
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticState


def run_analyses(
    analyses: Sequence[SectionAnalysis], at_means: ElasticState, context: Context
) -> dict[SectionAnalysis, Findings]:
    """The findings in the order of the analyses, or the error of the first that fails, wherever they ran.

    An error waits for the analyses before its own, which may have one too, and for none after it.
    """
    workers, indices = context.workers, range(len(analyses))
    long = [index for index in indices if analyses[index].is_long(at_means.model.section)]
    short = [index for index in indices if index not in long]
    with progress.task("Analyses", len(analyses)) as advance:

        def run(index: int) -> tuple[int, Findings | SfemError]:
            try:
                return index, analyses[index].run(at_means, context)
            except SfemError as error:
                return index, error
            finally:
                advance(1)

        if workers.forks and long:
            # Collapse comes last and takes longest, so it starts first. One long analysis alone can stay here.
            at_once = len(long) + len(workers.chores) > 1
            order = [*reversed(long), *short] if at_once else [*short, *long]
            arrivals = workers.map(run, order, at_once, in_order=False)
        else:
            arrivals = (run(index) for index in indices)
        with closing(arrivals):
            return dict(zip(analyses, _in_order(arrivals), strict=True))


def _in_order(arrivals: Iterable[tuple[int, Findings | SfemError]]) -> list[Findings]:
    early: dict[int, Findings | SfemError] = {}
    found: list[Findings] = []
    for index, outcome in arrivals:
        early[index] = outcome
        while len(found) in early:
            if isinstance(due := early.pop(len(found)), SfemError):
                raise due
            found.append(due)
    return found
