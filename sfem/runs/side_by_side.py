"""The analyses of a section are independent once it is solved at the means, so forked workers run them side by side."""

from collections.abc import Sequence

from sfem import progress
from sfem.analyses.context import Context
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.errors import InputError, SfemError
from sfem.parallel.abort import Abort
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticState


def run_analyses(
    analyses: Sequence[SectionAnalysis], at_means: ElasticState, context: Context
) -> dict[SectionAnalysis, Findings]:
    """The findings in the order of the analyses, or the error of the first that fails, wherever they ran.

    A mistake in the input does not wait for the others.
    """
    workers, indices = context.workers, range(len(analyses))
    long = [index for index in indices if analyses[index].is_long(at_means.model.section)]
    short = [index for index in indices if index not in long]
    with progress.task("Analyses", len(analyses)) as advance:

        def run(index: int) -> Findings | SfemError:
            try:
                return analyses[index].run(at_means, context)
            except InputError as mistake:
                raise Abort(mistake) from None
            except SfemError as error:
                return error
            finally:
                advance(1)

        try:
            if workers.forks and long:
                # Collapse comes last and takes longest, so it starts first. One long analysis alone can stay here.
                at_once = len(long) + len(workers.chores) > 1
                order = [*reversed(long), *short] if at_once else [*short, *long]
                outcomes = map(dict(zip(order, workers.map(run, order, at_once), strict=True)).__getitem__, indices)
            else:
                outcomes = map(run, indices)
            return {analysis: _or_raised(outcome) for analysis, outcome in zip(analyses, outcomes, strict=True)}
        except Abort as abort:
            raise abort.args[0] from None


def _or_raised(outcome: Findings | SfemError) -> Findings:
    if isinstance(outcome, SfemError):
        raise outcome
    return outcome
