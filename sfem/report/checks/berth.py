"""The berth's chapters: the chance of an overload, the removal rate, and insurance."""

from functools import partial
from typing import Any

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.checks.berth_figures import history_figure, overload_figure
from sfem.report.style import MISSING, fixed, number, percent, probability, probability_range
from sfem.results.findings import Findings

_METHOD = (
    "The berth follows Bezushko et al. Vessels arrive at random (a Poisson process), the first at time zero in an "
    "empty warehouse. Each unloads at once, and cargo leaves steadily. The chance that the stock ever passes its "
    "limit comes from the renewal equation of ruin theory, in which the stock may go below zero. It is also the "
    "long-run share of vessels that overload a real warehouse, and is simulated as that.",
    "Within a horizon, the stock stops at empty, and the chance comes from a Markov chain on a lattice of stocks. "
    "Both equations are solved again with twice the step, to check the grid.",
)


def chapters(findings: Findings) -> list[Chapter]:
    if not (berth := findings.summary.get("berth")):
        return []
    blocks: list[Block] = [_situation(berth), *_log(findings.summary.get("vessel_log")), _probabilities(berth)]
    if findings.tables.get("overload_by_stock"):
        caption = "The chance that the stock ever passes its limit, by the limit and by the removal rate."
        blocks.append(Picture("overload", caption, partial(overload_figure, findings.tables, berth)))
    if history := findings.drawings.get("berth"):
        blocks.append(Picture("stock", "One simulated history of the stock.", partial(history_figure, history, berth)))
    found = [Chapter("Overload of the berth", blocks, _METHOD)]
    if berth["friction_angles"]:
        found.append(Chapter("The removal rate and the backfill", _angles(berth, findings.summary)))
    if "insurance" in berth:
        found.append(Chapter("Insurance", _insurance(berth)))
    return found


def _situation(berth: dict[str, Any]) -> str:
    unit = f" {berth['cargo_unit']}" if berth["cargo_unit"] else ""
    spread = f", with a standard deviation of {number(berth['admissible_stock_std'])}"
    use = "saturated" if berth["saturated"] else f"in use {percent(berth['utilisation'])} of the time"
    return (
        f"{number(berth['arrival_rate'])} vessels arrive a day with a mean cargo of {number(berth['mean_cargo'])}{unit}"
        f", and {number(berth['removal_rate'])}{unit} a day can be removed: the warehouse is {use}. The admissible "
        f"stock is {number(berth['admissible_stock'])}{unit}{spread * bool(berth['admissible_stock_std'])}."
    )


def _log(log: dict[str, Any] | None) -> list[Block]:
    if not log:
        return []
    header = ["Vessels", "Days", "Vessels a day", "Variation of intervals", "Mean cargo", "Deviation", "Largest"]
    keys = ("vessels", "days", "arrival_rate", "interval_cov", "mean_cargo", "cargo_std", "largest_cargo")
    return [Table(header, [[log[key] for key in keys]], "The log. Random arrivals have a variation of 1.")]


def _cases(berth: dict[str, Any]) -> dict[str, str]:
    """The ending of each case's keys, by its title."""
    return {"Ever, if the stock may go below zero": ""} | (
        {f"Within {number(berth['horizon'])} days": "_within_horizon"} if berth["horizon"] else {}
    )


def _probabilities(berth: dict[str, Any]) -> Table:
    rows: list[list[Any]] = []
    for title, ending in _cases(berth).items():
        simulated = berth["simulation" + ending]
        interval = probability_range(simulated and simulated["interval"])
        rate = _rate(berth["required_removal_rate" + ending])
        rows.append([title, probability(berth["pf" + ending]), interval, rate])
    if (estimate := berth["pf_exponential_estimate"]) is not None:
        rows.append(["Ever, by the exponential of Bezushko et al. (too low)", probability(estimate), MISSING, MISSING])
    header = ["Overload", "pf", "Simulated, with 95 % confidence", _rate_heading(berth)]
    return Table(header, rows, f"The rate needed is the least that gives pf = {probability(berth['target_pf'])}.")


def _rate_heading(berth: dict[str, Any]) -> str:
    return f"Removal rate needed ({berth['cargo_unit'] or 'cargo'} a day)"


def _rate(rate: float | None) -> str:
    return "none is enough" if rate is None else number(rate)


def _angles(berth: dict[str, Any], summary: dict[str, Any]) -> list[Block]:
    rows = [
        [
            *(number(row["friction_angle"]), fixed(row["coefficient"], 3), row["admissible_stock"]),
            *(probability(row["pf"]), _rate(row["required_removal_rate"])),
        ]
        for row in berth["friction_angles"]
    ]
    stock = "Admissible stock" + f" ({berth['cargo_unit']})" * bool(berth["cargo_unit"])
    header = ["Friction angle (°)", "Coefficient", stock, "pf ever", _rate_heading(berth)]
    caption = "The same traffic on other backfills, if the stock may go below zero. A real warehouse may need more."
    blocks: list[Block] = [Table(header, rows, caption)]
    if "capacity" in summary["input"]["warehouse"]:
        blocks.append(
            "Bezushko et al. admit a stock of the coefficient times the capacity, which falls as the backfill gets "
            "stronger. Where the wall's strength is known, the warehouse's area and allowable_pressure are better."
        )
    return blocks


def _insurance(berth: dict[str, Any]) -> list[Block]:
    cases = {title: berth["insurance" + ending] for title, ending in _cases(berth).items()}
    rows: list[list[Any]] = [
        [
            title,
            probability(case["pf"]),
            float(f"{case['expected_loss']:.3g}"),
            case["insure_by_paper"],
            case["insure_by_expected_cost"],
        ]
        for title, case in cases.items()
    ]
    return [
        f"With premium c and damage r, Bezushko et al. insure when pf > r/(r + c) = "
        f"{probability(berth['insurance']['paper_threshold'])}. Insurance lowers the expected cost when pf > c/r = "
        f"{probability(berth['insurance']['expected_cost_threshold'])}. The premium buys cover for a period, so the "
        "probability within that horizon is the one to use.",
        Table(
            ["Overload", "pf", "Expected loss", "By Bezushko et al.", "By expected cost"], rows, "Whether to insure."
        ),
    ]
