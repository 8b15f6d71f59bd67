"""The report's opening: is the structure safe enough, and how far can that answer be trusted?"""

from dataclasses import dataclass, replace

from sfem.report.blocks import Block, Headline, Subheading, Tone, VerdictRow, VerdictTable
from sfem.report.style import fixed, number, probability, spoken, typeset
from sfem.results.findings import Findings, Verdict

_KINDS = {
    "section": "Finite-element section",
    "limit_states": "Limit states",
    "sheet_pile_quay": "Sheet-pile quay",
    "lock_wall": "Gravity lock wall",
    "berth_load": "Berth load",
    "steel_joint": "Steel joint",
}
_MOST_NAMED = 5
_OVERALL, _REACH = "overall", "reach"
_COLLAPSE = ("collapse", "collapse_deep")
_YIELD = "The element results show where the ground or the structure starts to yield. "
_WITH_COLLAPSE = _YIELD + "A section can yield in places and still stand: collapse is judged above."
_WITHOUT_COLLAPSE = _YIELD + "They are not the probability that the section collapses, which this report does not give."


@dataclass(frozen=True)
class Opening:
    kind: str
    tone: Tone
    headline: str
    verdicts: list[Verdict]
    local: list[Verdict]
    """Verdicts on single elements. They never decide the headline alone if the whole structure has one."""
    local_note: str


def opening_of(findings: Findings) -> Opening:
    """With cases, it is no better than the worst of them, and names that first."""
    if not ("cases" in findings.summary and findings.summary.get("solved")):
        return _by_itself(findings)
    from sfem.report.case_verdict import across_cases
    from sfem.results.comparison import as_it_stands

    own, (tone, sentence) = _by_itself(as_it_stands(findings)), across_cases(findings, tone_of)
    return replace(own, tone=tone, headline=f"{sentence} The study as it stands: {own.headline}")


def tone_of(findings: Findings) -> Tone:
    return _by_itself(findings).tone


def on_cases(findings: Findings) -> list[str]:
    """The sentence that no list of the study's own verdicts may go without."""
    if not ("cases" in findings.summary and findings.summary.get("solved")):
        return []
    from sfem.report.case_verdict import across_cases

    return [across_cases(findings, tone_of)[1]]


def _by_itself(findings: Findings) -> Opening:
    ordered = sorted(findings.verdicts, key=lambda verdict: _rank(verdict.name, _REACH in findings.summary))
    local = [verdict for verdict in ordered if verdict.local]
    whole = [verdict for verdict in ordered if not verdict.local]
    note = _WITH_COLLAPSE if "collapse" in findings.summary else _WITHOUT_COLLAPSE
    kind = findings.summary.get("kind", "")
    if not findings.summary.get("plasticity", {}).get("stands", True):
        return Opening(_KINDS[kind], "not-met", "The section does not stand at the mean values.", whole, local, note)
    tone, headline = _headline(whole, local, findings)
    return Opening(_KINDS.get(kind, kind), tone, _overall(whole, findings) + headline, whole, local, note)


def verdict_blocks(findings: Findings) -> list[Block]:
    opening = opening_of(findings)
    blocks: list[Block] = [Headline(opening.headline, opening.tone)]
    if findings.unconverged:
        blocks.append(Headline("Did not converge. Do not rely on these results:", "warning", findings.unconverged))
    if opening.verdicts:
        blocks.append(_table(opening.verdicts))
    if opening.local:
        blocks += [Subheading("Where yield starts"), opening.local_note, _table(opening.local)]
    return blocks


def _table(verdicts: list[Verdict]) -> VerdictTable:
    marks: dict[bool | None, tuple[str, Tone]] = {True: ("met", "met"), False: ("not met", "not-met")}
    rows = [
        VerdictRow(
            spoken(each.name),
            [fixed(each.beta), probability(each.pf), fixed(each.target_beta)],
            *(
                (f"part of {spoken(each.part_of)}", None)
                if each.part_of
                else marks.get(each.met, ("not judged", "open"))
            ),
            detail=typeset(each.statement),
        )
        for each in verdicts
    ]
    return VerdictTable(["Check", "β", "pf", "Target β", ""], rows)


def _overall(whole: list[Verdict], findings: Findings) -> str:
    reach = findings.summary.get(_REACH)
    summary, name = (reach or findings.summary).get(_OVERALL, {}), _REACH if reach else _OVERALL
    if not (whole and whole[0].name == name and summary.get("converged") and summary.get("pf")):
        return ""
    before = f", against {probability(summary['prior']['pf'])} before the evidence" if "prior" in summary else ""
    where = f" along {number(reach['length'])} m" if reach else ""
    left_out = findings.summary[_OVERALL].get("left_out")
    rest = f"That leaves out {_listed(left_out)}. " if left_out else ""
    return f"The overall probability of failure{where} is {probability(summary['pf'])}{before}. {rest}"


def _rank(name: str, has_reach: bool) -> tuple[bool, bool, bool]:
    return not (has_reach and name.partition(".")[0] == _REACH), name != _OVERALL, name not in _COLLAPSE


def _headline(whole: list[Verdict], local: list[Verdict], findings: Findings) -> tuple[Tone, str]:
    whole = [replace(verdict, name=_in_a_sentence(verdict.name, findings)) for verdict in whole]
    missed = [verdict.name for verdict in whole if verdict.met is not None and not verdict.met]
    met = [verdict.name for verdict in whole if verdict.met]
    undecided = [verdict.name for verdict in whole if verdict.met is None and verdict.target_beta is not None]
    if "collapse" in findings.summary:  # beside it, a slip surface that does not fail leaves nothing open
        undecided = [name for name in undecided if name not in findings.summary.get("slip_surfaces", ())]
    yields = any(verdict.met is not None and not verdict.met for verdict in local)
    on_collapse = " ".join(verdict.statement for verdict in whole if verdict.name in _COLLAPSE)
    if missed and missed[0] in _COLLAPSE and whole[0].target_beta is None:
        return "not-met", on_collapse
    if missed:
        return "not-met", f"The target is not met for {_listed(missed)}."
    if findings.unconverged:
        return "open", "No verdict: part of the analysis did not converge."
    if undecided:
        return "open", f"No verdict could be reached for {_listed(undecided)}."
    if met:
        checks = _listed(met) if len(met) <= _MOST_NAMED else f"all {len(met)} checks"
        return "met", f"The target is met for {checks}." + " Some elements fall short of it." * yields
    if on_collapse:
        return "open", on_collapse
    if yields:
        return "not-met", "Some elements fall short of the target."
    if local and all(verdict.met for verdict in local):
        return "met", "Every element meets the target."
    if whole or local:
        return "open", "These results are not judged against a target."
    return "open", "The input is valid. This report holds no results."


def _in_a_sentence(name: str, findings: Findings) -> str:
    """The reach and the whole are named once, and not again with each mechanism."""
    if _REACH in findings.summary and name.partition(".")[0] == _REACH:
        return name.partition(".")[2] or "the whole reach"
    return "the whole" if name == _OVERALL and _OVERALL in findings.summary else name


def _listed(names: list[str]) -> str:
    names = [spoken(name) for name in names]
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
