"""A port's own log of arrivals and cargoes."""

import math

import numpy as np

from sfem.analyses.berth.discrete_distribution import DiscreteDistribution
from sfem.analyses.berth.schema import BerthStudy
from sfem.analyses.context import Context
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.formats.spreadsheet.sheet import Sheet
from sfem.results.findings import Findings
from sfem.study.csv_columns import find_column, unit_factor

_ARRIVALS = ("arrival", "arrived", "arrival date", "arrival time", "date", "datetime", "time", "day", "days")
_CARGOES = ("cargo", "tonnage", "load", "weight")
_FEWEST_VESSELS = 5


def read_log(study: BerthStudy, context: Context, findings: Findings) -> tuple[float, DiscreteDistribution]:
    """The arrival rate a day, and the logged cargoes as equally likely."""
    vessels = study.vessels
    sheet = context.files.table(str(vessels.log), "vessels.log")
    if len(sheet) < _FEWEST_VESSELS:
        raise InputError(
            f"{sheet.label}: it lists {len(sheet)} vessels, and statistics need {_FEWEST_VESSELS} or more."
        )
    days = _days(sheet, find_column(sheet, vessels.arrival_column, _ARRIVALS, "vessels.arrival_column"))
    cargoes = _cargoes(sheet, find_column(sheet, vessels.cargo_column, _CARGOES, "vessels.cargo_column"), study)
    gaps = np.diff(np.sort(days))
    if not gaps.any():
        raise InputError(f"{sheet.label}: all vessels arrive at the same time, which gives no arrival rate.")
    log = findings.summary["vessel_log"] = {
        "vessels": len(days),
        "days": float(gaps.sum()),
        "arrival_rate": float(1 / gaps.mean()),
        "interval_cov": float(gaps.std(ddof=1) / gaps.mean()),
        "mean_cargo": float(cargoes.mean()),
        "cargo_std": float(cargoes.std(ddof=1)),
        "largest_cargo": float(cargoes.max()),
    }
    findings.warn(*_doubts(log, gaps, uses_cargoes=vessels.cargo is None))
    return log["arrival_rate"], DiscreteDistribution.equally_likely(cargoes)


def _days(sheet: Sheet, column: str) -> Floats:
    if sheet.holds_dates(column) or sheet.numbers(column).min() > 1e6:  # no count of days is as large as 20240331
        dates = sheet.dates(column)
        return (dates - dates.min()) / np.timedelta64(1, "D")
    return sheet.numbers(column) * unit_factor(sheet, column, sheet.unit(column) or "day", "day")


def _cargoes(sheet: Sheet, column: str, study: BerthStudy) -> Floats:
    cargoes, unit = sheet.numbers(column), sheet.unit(column)
    if cargoes.min() < 0 or not cargoes.any():
        row = int(np.argmin(cargoes))
        raise InputError(f"{sheet.label}: line {sheet.lines[row]}: the cargo is {cargoes[row]:g}; it must be above 0.")
    if unit is None:
        return cargoes
    if study.cargo_unit is None:
        raise InputError(
            f'{sheet.label}: the cargoes are in "{unit}", but the unit of the warehouse is not known. Give a '
            'cargo_unit at the top of the study: "tonne", "kilotonne" or "kN".'
        )
    return cargoes * unit_factor(sheet, column, unit, study.cargo_unit)


def _doubts(log: dict[str, float], gaps: Floats, uses_cargoes: bool) -> list[str]:
    doubts = []
    if uses_cargoes:
        doubts.append(
            f"The cargoes are those of the log, so none is above {log['largest_cargo']:.4g}. If larger vessels can "
            f"call, give vessels.cargo as a distribution; the log has a mean of {log['mean_cargo']:.4g} and a "
            f"standard deviation of {log['cargo_std']:.4g}."
        )
    if len(gaps) < 30:
        doubts.append(f"The log is short: its arrival rate is uncertain by about {1 / math.sqrt(len(gaps)):.0%}.")
    if abs(log["interval_cov"] - 1) > max(3 / math.sqrt(len(gaps)), 0.1):
        bunched = log["interval_cov"] > 1
        doubts.append(
            f"The intervals in the log have a coefficient of variation of {log['interval_cov']:.2f}, where random "
            "arrivals have 1. "
            + (
                "Vessels come in bunches, or the log has a gap or a wrong date: the true risk may be higher."
                if bunched
                else "Vessels keep to a timetable, so the true risk is probably lower."
            )
        )
    return doubts
