"""What drives the answer, and what to do about it. Both follow the limit state that governs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sfem.report.input_words import material_words, words_for
from sfem.report.reliability_figures import influences
from sfem.report.standing import not_modelled
from sfem.report.style import fixed, spoken
from sfem.report.verdict import HOW_TO_ASK, has_cases, is_solved, listed, not_asked_for, opening_of, undecided
from sfem.report.verdict_rows import Row, collapse_names, governing, is_deterministic
from sfem.results.findings import Findings

_LEAST_ALPHA, _MOST_NAMED = 0.2, 3
_OF_THE_GROUND = re.compile(
    r"materials\.|(zones|interfaces)\[|fills\.|history\..*(pop|ocr|yield_stress)|piping\.(d70|aquifer_depth|grain_weight)"
    r"|water\.toe\.critical_gradient|backfill\.(?!surcharge|level)"
)
_OF_THE_STRUCTURE = re.compile(
    r"(wall|anchors|joints?|springs|reinforcements)[.\[].*"
    r"(strength|unit_weight|friction_coefficient|cohesion|modulus|diameter|thickness|corrosion_rate|bond)$"
)
_PARTS, _TABLES = ("wall", "anchors", "backfill"), ("water", "joint", "loads", "piping", "overflow")
_OF_EXTREMES = ("gumbel", "gev", "table")


def drivers(rows: Sequence[Row], findings: Findings) -> list[str]:
    """A sentence on the governing limit state and, where that is another, one on collapse."""
    sentences = []
    for row in _deciding(rows, findings):
        leaders = list(_alpha(row).items())[:_MOST_NAMED]
        named = [f"{_in_words(name, findings)} (α = {'+' * (alpha > 0)}{fixed(alpha)})" for name, alpha in leaders]
        matter = "matter" if len(named) > 1 else "matters"
        sentences.append(f"For {row.label}{_when(row, findings)}, {listed(named)} {matter} most.")
    return sentences


def next_steps(rows: Sequence[Row], findings: Findings) -> list[str]:
    if not is_solved(findings):
        return ["See that the inputs are what you meant.", "Then solve the study with sfem run."]
    summary, steps, tone = findings.summary, [], opening_of(findings).tone
    if findings.unconverged:
        steps.append("First settle what did not converge. The warnings say more.")
    if not_modelled(findings):
        steps.append("Allow for what is not modelled, or show that it does no harm.")
    if summary.get("inverse", {}).get("value") is not None:
        steps.append(f"Choose {summary['inverse']['input']}, and run the study with that value.")
    elif missed := [row for row in rows if row.is_missed]:
        has_beta = any(row.verdict.beta is not None for row in missed) and not is_deterministic(findings)
        is_sized = "inverse" in summary
        how = " An [inverse] table finds the value that just meets the target." * (has_beta and not is_sized)
        steps.append(f"Change the design, or lower the load.{how}")
    elif tone == "met":
        rest = listed([each for each in not_asked_for(findings) if each != "collapse"])
        steps.append("On these inputs, these checks call for no strengthening." + f" Check {rest} too." * bool(rest))
    elif tone == "not-met" and has_cases(findings):
        steps.append("Change the design if a case that is not met is one that it must withstand.")
    if (unsure := undecided(rows, findings)) and not findings.unconverged:
        named = listed([row.label for row in unsure if not row.is_whole]) or "the whole"
        steps.append(f"Settle what is open for {named}. The chapter on the verdict says what that is.")
    if not summary.get("plasticity", {}).get("stands", True):
        return steps
    if summary.get("kind") == "section" and "collapse" not in summary.get("input", {}):
        steps.append("Find out whether the section stands." + f" {HOW_TO_ASK}" * bool(rows))
    if is_deterministic(findings):
        steps.append("Give the uncertain inputs a distribution, to get a probability of failure.")
    return steps + [text for row in _deciding(rows, findings) if (text := " ".join(_on_tests(row, findings)))]


def _on_tests(row: Row, findings: Findings) -> Iterator[str]:
    variables, alpha = findings.summary.get("variables", {}), _alpha(row)
    testable = {name: _can_be_tested(name, variables.get(name, {})) for name in alpha}
    worth = [name for name in alpha if testable[name] or (testable[name] is None and alpha[name] > 0)][:2]
    named, first = " and of ".join(_in_words(name, findings) for name in worth), next(iter(alpha))
    if worth and all(testable[name] for name in worth):
        yield f"For {row.label}, tests of {named} would tell most."
    elif worth:
        yield f"For {row.label}, better knowledge of {named} would help, if it can be had."
    if testable[first] is False and alpha[first] ** 2 > 0.5:
        leader = _in_words(first, findings)
        if worth:
            yield f"But {100 * alpha[first] ** 2:.0f} % of the uncertainty lies in {leader}, which they cannot narrow."
        else:
            yield f"For {row.label}, tests of the materials would change little: the uncertainty lies in {leader}."


def _in_words(variable: str, findings: Findings) -> str:
    """clay.cohesion is “the cohesion of clay”."""
    owner, _, key = variable.partition(".")
    if key and "." not in key:
        is_named = owner in findings.summary.get("materials", ()) or owner not in (*_PARTS, *_TABLES)
        of = f" of {material_words(owner)}" if is_named else f" of the {owner}" * (owner in _PARTS)
        words = words_for(key)
        return f"{words}{of}" if "'s " in words else f"the {words}{of}"
    return spoken(variable)


def _can_be_tested(name: str, variable: Mapping[str, Any]) -> bool | None:
    """None where only the user's own formulas give it a meaning."""
    uses = [key for key in variable.get("used_in", ()) if not key.startswith(("limit_states.", "evidence."))]
    if variable.get("redrawn") or "model" in name.casefold():
        return False
    if uses:
        return all(_OF_THE_GROUND.match(key) or _OF_THE_STRUCTURE.match(key) for key in uses)
    return False if variable.get("distribution") in _OF_EXTREMES else None


def _deciding(rows: Sequence[Row], findings: Findings) -> list[Row]:
    first = governing(rows, findings)
    collapse = collapse_names(findings)[-1] if "collapse" in findings.summary else None
    has_slid = first and first.name in findings.summary.get("slip_surfaces", ())
    also = [row for row in rows if row.name == collapse and row is not first and not has_slid]
    return [row for row in (first, *also) if row and _alpha(row)]


def _alpha(row: Row) -> dict[str, float]:
    """Those that count, by size."""
    if not (row.in_section.get("converged") and "method" in row.in_section):
        return {}
    return {name: alpha for name, alpha in influences(dict(row.in_section)).items() if abs(alpha) >= _LEAST_ALPHA}


def _when(row: Row, findings: Findings) -> str:
    if "updating" in findings.summary:
        is_updated = "prior" in row.in_section and row.name not in findings.summary["updating"]["not_updated"]
        return f" {'after' if is_updated else 'before'} the evidence"
    return " at the start" * ("ageing" in findings.summary)
