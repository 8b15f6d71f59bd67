"""Stresses from a file of load combinations, as correlated random variables."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from sfem.analyses.context import Context
from sfem.analyses.steel_joint.schema import STRESSES, CombinationsTable, SteelJointStudy
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.formats.spreadsheet.sheet import Sheet
from sfem.probability.formula import Formula
from sfem.results.findings import Findings
from sfem.study.csv_columns import find_column, unit_factor
from sfem.study.measures import Formulas
from sfem.study.quantity import QuantityTable
from sfem.study.schema import CorrelationTable

_HEADINGS = {
    "sigma_x": ("sigma_x", "sigma_xx", "σx", "σxx", "sx", "sxx", "s11"),
    "sigma_y": ("sigma_y", "sigma_yy", "σy", "σyy", "sy", "syy", "s22"),
    "tau": ("tau", "tau_xy", "sigma_xy", "τ", "τxy", "txy", "sxy", "s12"),
}
_FEWEST_ROWS = 5


@dataclass(frozen=True)
class Combinations:
    """The stresses in kPa, by name."""

    table: CombinationsTable
    stresses: dict[str, Floats]

    @property
    def correlations(self) -> dict[tuple[str, str], float]:
        varying = [name for name, values in self.stresses.items() if np.ptp(values) > 0]
        return {
            (first, second): float(np.corrcoef(self.stresses[first], self.stresses[second])[0, 1])
            for first, second in combinations(varying, 2)
        }

    @property
    def mirrored(self) -> set[str]:
        """The variables that stand for the size of a negative stress, so that a skewed fit's long tail is unsafe."""
        negative = {name for name, values in self.stresses.items() if values.mean() < 0 < np.ptp(values)}
        return set() if self.table.distribution == "normal" else {f"joint.{name}" for name in negative}

    def written_into(self, study: SteelJointStudy) -> SteelJointStudy:
        """The study as if the user had typed the fitted distributions. Their own correlations come first."""
        joint = study.joint.model_copy(update={name: self._fitted(name) for name in self.stresses})
        listed = [_variables_of(each, study) for each in study.correlations]
        added = [
            CorrelationTable(between=pair, rho=rho)
            for (first, second), rho in self.correlations.items()
            if self.table.correlated and set(pair := (f"joint.{first}", f"joint.{second}")) not in listed
        ]
        correlations = [
            each.model_copy(update={"rho": each.rho * (-1) ** len(self.mirrored & _variables_of(each, study))})
            for each in (*study.correlations, *added)
        ]
        return study.model_copy(update={"joint": joint, "correlations": correlations})

    def signed(self, formulas: Formulas) -> Formulas:
        """With their sign given back to the mirrored stresses, wherever they are used."""
        negated = {name: Formula.parse(f"-{name}") for name in self.mirrored}
        return {key: formula.substitute(negated) for key, formula in formulas.items()}

    def _fitted(self, name: str) -> Any:
        values = -self.stresses[name] if f"joint.{name}" in self.mirrored else self.stresses[name]
        if np.ptp(values) == 0:
            return float(values[0])
        fit = {"distribution": self.table.distribution, "mean": values.mean(), "std": values.std(ddof=1)}
        return QuantityTable.model_validate(fit)


def read_combinations(study: SteelJointStudy, context: Context, findings: Findings) -> Combinations | None:
    if (table := study.combinations) is None:
        return None
    sheet = context.files.table(table.file, "combinations.file")
    if len(sheet) < _FEWEST_ROWS:
        raise InputError(
            f"{sheet.label}: it has {len(sheet)} combinations, and statistics need {_FEWEST_ROWS} or more."
        )
    if len(sheet) < 30:
        findings.warn(f"{len(sheet)} load combinations are few for a standard deviation; see its confidence interval.")
    wanted = [name for name in STRESSES if getattr(study.joint, name) is None]
    return Combinations(table, {name: _stress(sheet, name, table) for name in wanted})


def _stress(sheet: Sheet, name: str, table: CombinationsTable) -> Floats:
    chosen = next((heading for key, heading in table.columns.items() if key == name), None)
    column = find_column(sheet, chosen, _HEADINGS[name], f"combinations.columns.{name}")
    factors = [unit_factor(sheet, column, unit, "kPa") for unit in (sheet.unit(column), table.unit) if unit]
    if not factors:
        raise InputError(
            f'{sheet.label}: column {column} has no unit. Give combinations.unit = "MPa" or the like, '
            f'or head it "{column} [MPa]".'
        )
    if not np.isclose(factors[0], factors[-1]):
        raise InputError(f'combinations.unit = "{table.unit}" contradicts the heading {column}; remove it.')
    return factors[0] * sheet.numbers(column)


def _variables_of(correlation: CorrelationTable, study: SteelJointStudy) -> set[str]:
    """Its two names, followed through any that only stand for another name."""
    given = {**study.variables, **{f"joint.{key}": quantity for key, quantity in study.joint}}
    aliases = {name: text.strip("() ") for name, text in given.items() if isinstance(text, str)}
    names = set(correlation.between)
    for _ in aliases:
        names = {aliases.get(name, name) for name in names}
    return names
