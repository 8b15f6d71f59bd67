"""The sentences that most verdicts have, and that need not be said twice.

They are told by their whole wording, so that any other sentence is shown. No claim of safety rests on them.
"""

import re

_IN_THE_TABLE = (
    r"In one cross-section only",
    r"Before the evidence, β was [^,]+",
    r"(Any mechanism|Any limit state|All limit states) failing( together)?",
    r"Failing within \S+ years",
    r"Part of the parallel system",
    r"(Any mechanism f|F)ailing anywhere along \S+ m( is (\S+ times )?as likely as in one cross-section)?",
    r"Nothing is random",
)
_ON_ACCURACY = (r"Sampling gives pf to within \d+ %", r"By FORM", r"An approximation that sampling has not confirmed")
_ON_SHARES = (r"Of pf, \d+ % is due to .+",)
_TOLD_APART = (
    *_ON_SHARES,
    r"It depends most on \S+ \(α = \S+\)",
    r"It leaves out .+, which the study does not ask for",
    r"This leaves out .+",
    r"Failing by .+",
    r"The chance of an overload within \S+ days is [^,]+",
    r"A joint that only opens has not failed",
    r"A service state: .+",
)
_ON_THE_START = (r"At the start of the service life", r"At t = 0")
_ON_AREAS = (
    r"(None|Under 0\.1 %|\S+ %) of the area (is below the target, and [^,]+|would [a-z ]+)",
    r"The (lowest β is|least reserve is \S+ kPa,) in element .+",
)


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile(f"({'|'.join(patterns)})\\.$")


IN_THE_TABLE = _any_of(*_IN_THE_TABLE)
"""A row's name and its figures say these."""
TOLD_APART = _any_of(*_TOLD_APART)
"""The opening and the drivers say these in their own words."""
OF_ONE_SECTION = _any_of(*_ON_ACCURACY, *_ON_SHARES)
"""These do not hold along a reach."""
OF_ANY_ESTIMATE = _any_of(*_ON_ACCURACY, *_TOLD_APART, *_ON_THE_START)
ON_AREAS = _any_of(*_ON_AREAS)


def sentences_of(statement: str, without: re.Pattern[str] | None = None) -> list[str]:
    sentences = re.split(r"(?<=\.) (?=[A-Z0-9β])", statement) if statement else []
    return [each for each in sentences if not (without and without.match(each))]


def before_the_evidence(sentence: str) -> str:
    return f"Before the evidence, {re.sub(r'^(The|No|Nothing|A) ', lambda word: word[0].lower(), sentence)}"
