"""From the quantities of a study to formulas over named random variables."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from sfem import limits
from sfem.errors import InputError
from sfem.messages import quoted
from sfem.probability.annual_maxima import MaximaFit
from sfem.probability.formula import Formula
from sfem.probability.formula_parser import NAME
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.marginal import CHARACTERISTIC, Distribution
from sfem.study import input_checks, reach, units
from sfem.study.correlations import Pairs, sort_correlations
from sfem.study.distribution_input import distribution_of, doubts_about, with_file_read
from sfem.study.input_checks import Use
from sfem.study.linked_files import LinkedFiles
from sfem.study.quantity import Quantity, QuantityTable
from sfem.study.ranges import ANY, Range
from sfem.study.schema import StudyBase
from sfem.study.time_in_formulas import TIME, TimedFormula

_MISTAKE = "?"
"""The name that stands in for a quantity with a mistake, so that the mistake is reported once."""


@dataclass(frozen=True)
class FieldInput:
    """A property that varies from point to point."""

    distribution: Distribution
    table: QuantityTable
    unit_factor: float
    """From the table's own unit, in which its measurements are given."""
    key: str = ""
    allowed: Range = ANY


class Inputs:
    """Resolve every quantity and formula of a study, then call `finish`, which raises all mistakes at once."""

    def __init__(self, study: StudyBase, files: LinkedFiles | None = None) -> None:
        self.study, self.files = study, files or LinkedFiles()
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.described: dict[str, dict[str, Any]] = {}
        """Each random variable and field in numbers and words, once finished."""
        self.fits: dict[str, MaximaFit] = {}
        self._as_given: dict[str, dict[str, Any]] = {}
        """The column that a variable was read from, and the unit that it was given in."""
        self.outputs: list[str] = []
        """The model's results that limit states may use."""
        self.fields: dict[str, FieldInput] = {}
        self.field_correlations: Pairs = {}
        self.means: dict[str, float] = {}
        """Of every random variable, field and constant."""
        self._scalars: dict[str, Distribution | float] = {}
        self._meanings: dict[str, Formula] = {}
        self._units: dict[str, str] = {}
        self._stated_units: dict[str, str] = {}
        """Of the [variables] that were given with one."""
        self._definitions: dict[str, Formula] = {}
        """The [variables] that are formulas, written out, but with constants still by name."""
        self._uses: list[Use] = []
        self._mentions: dict[str, tuple[str, ...]] = {}
        self._result_keys: dict[str, str | None] = {}
        self._finished = False
        self._declare_variables()
        for text in study.coordinate_formulas if study.variables else ():  # a copy may have dropped its variables
            self.coordinate(text)

    def resolve(
        self,
        quantity: Quantity,
        name: str,
        unit: str,
        allowed: Range = ANY,
        key: str | None = None,
        spatial: bool = False,
        extra_names: Collection[str] = (),
    ) -> Formula:
        """The quantity in `unit`, over random variables, `extra_names` and, if `spatial`, fields, x and y.

        `name` is what the variable is called if it is given inline, and `key` is its place in the file.
        """
        key, formula = key or name, Formula.variable(_MISTAKE)
        with self._noting(key, quantity):
            if isinstance(quantity, str):
                written = Formula.parse(quantity)
                formula = self._in_unit(written, unit, key)
                self._note(Use(key, written, formula, unit, allowed, spatial, tuple(extra_names)))
            else:
                formula = self._declare(name, quantity, unit, key)
                self._note(Use(key, None, formula, unit, allowed, spatial))
            for field in self.fields.keys() & {formula.sole_name}:
                self.fields[field] = replace(self.fields[field], allowed=allowed)
        self._meanings.setdefault(name, formula)
        return formula

    def formula(self, text: str, key: str, extra_names: Collection[str] = ()) -> Formula:
        """A formula of any value, such as a limit state, over random variables and `extra_names`."""
        formula = Formula.variable(_MISTAKE)
        with self._noting(key, text):
            written = Formula.parse(text)
            formula = self._expanded(self._timed(written, key, None, ageing=TIME in extra_names))
            self._note(Use(key, written, formula, None, extra_names=tuple(extra_names)))
        return formula

    def coordinate(self, text: str) -> Formula:
        """In m. Its mistakes are raised at once, since only the caller knows its place."""
        key, written = f"The coordinate {quoted(text)}", Formula.parse(text)
        formula = self._in_unit(written, "m", key)
        self._note(Use(key, written, formula, "m"))
        return formula

    def mean(self, formula: Formula) -> float:
        """The value at the means. NaN if there is none, because of a mistake or because it depends on the place."""
        return float(formula.evaluate(self.means)) if self.means.keys() >= set(formula.names) else float("nan")

    def stated_unit(self, quantity: Quantity) -> str | None:
        """The unit that the user gave it, or a variable of its formula."""
        if not isinstance(quantity, str):
            return getattr(quantity, "unit", None)
        names = input_checks.drawn_on(re.findall(NAME, quantity), self._mentions)
        return next((unit for name, unit in self._stated_units.items() if name in names), None)

    def keys_using(self, name: str) -> list[str]:
        return [use.key for use in self._uses if name in use.formula.names]

    def name_result(self, name: str, key: str | None = None) -> None:
        """Take a name for a verdict. `key` is where the user chose it, if it is theirs."""
        if name in self._result_keys:
            chosen = key or self._result_keys[name]
            self.problems.append(f"{chosen}: this study computes a result of that name itself; choose another")
        self._result_keys.setdefault(name, key)

    def finish(self) -> JointDistribution:
        """The joint distribution of all but the fields."""
        for use in self._uses:
            self._check(use)
        if len(self._scalars) + len(self.fields) > limits.VARIABLES:
            raise InputError(f"The study has more than {limits.VARIABLES:,} variables, which is the limit.")
        of_fields = {name: field.distribution for name, field in self.fields.items()}
        pairs, self.field_correlations = sort_correlations(
            self.study.correlations, self._meanings, self._scalars, of_fields, self.problems, self.warnings
        )
        try:
            joint = JointDistribution(self._scalars, pairs)
            if self.study.reach:
                measured = [name for name, field in self.fields.items() if field.table.measurements]
                self.problems += reach.mistakes(self.study.reach, joint, of_fields, measured, self.field_correlations)
        except InputError as error:
            self.problems += error.problems
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
        self._finished = True
        everything = self._scalars | of_fields
        self.warnings += input_checks.doubts(self._uses, everything, joint, self.means, self._units)
        self.warnings += input_checks.masses_as_pressures(self._stated_units, self._uses, self._mentions)
        self.warnings += input_checks.unused(self.study.variables, self._uses, self._mentions)
        self.warnings += reach.doubts(self.study.reach, joint.variables | of_fields)
        self.described = {
            name: self._described(name, each) for name, each in everything.items() if isinstance(each, Distribution)
        }
        for use in self._uses:
            for name in self.described.keys() & use.formula.names:
                self.described[name].setdefault("used_in", []).append(use.key)
        return joint

    def _declare_variables(self) -> None:
        written: dict[str, Formula] = {}
        for name, quantity in self.study.variables.items():
            key, self._meanings[name] = f"variables.{name}", Formula.variable(_MISTAKE)
            with self._noting(key, quantity):
                input_checks.check_variable_name(name, self.study.kind)
                if isinstance(quantity, str):
                    written[name] = Formula.parse(quantity)
                else:
                    self._meanings[name] = self._declare(name, quantity, None, key)
        self._mentions = {name: formula.names for name, formula in written.items()}
        with self._noting("variables", None):
            for name in input_checks.in_order_of_need(self._mentions):
                with self._noting(f"variables.{name}", written[name].text):
                    self._meanings[name] = self._expanded(written[name])
                    self._definitions[name] = written[name].substitute(self._definitions)
                    if written[name].sole_name in self._units:
                        self._units[name] = self._units[written[name].names[0]]

    def _declare(self, name: str, quantity: float | QuantityTable, unit: str | None, key: str) -> Formula:
        if unit is not None and name in self.study.variables:
            raise InputError(f"this is called {name}, and so is one of the [variables]; rename that one")
        table = quantity if isinstance(quantity, QuantityTable) else QuantityTable.model_construct(value=quantity)
        table = with_file_read(table, name, unit, key, self.files)
        factor = 1.0 if table.unit is None else units.conversion_factor(table.unit, unit)
        if unit is not None or table.unit is not None:
            self._units[name] = units.standard_name(str(table.unit)) if unit is None else unit
        if unit is None and table.unit:
            self._stated_units[name] = table.unit
        if table.distribution is None:
            assert table.value is not None
            self.means[name] = table.value * factor
            if unit is None:
                self._scalars[name] = self.means[name]
            return Formula.constant(self.means[name])
        distribution = distribution_of(table, factor)
        self.warnings += doubts_about(key, table, distribution, factor)
        if fit := getattr(distribution, "fit", None):
            self.fits[name] = fit
        self._as_given[name] = {"column": table.column} if table.column else {}
        self._as_given[name] |= {"given_unit": table.unit, "given_unit_size": factor} if table.unit else {}
        self.means[name] = distribution.mean
        if table.fluctuation_scale is not None and distribution.std > 0:
            self.fields[name] = FieldInput(distribution, table, factor, key)
        else:
            self._scalars[name] = distribution
        return Formula.variable(name)

    def _in_unit(self, written: Formula, unit: str, key: str) -> Formula:
        sources = input_checks.drawn_on(written.names, self._mentions) & self.study.variables.keys()
        scaled = input_checks.in_unit(written, unit, self._units, set(filter(self._units.get, sources)))
        return self._expanded(scaled if scaled is not written else self._timed(written, key, unit))

    def _timed(self, written: Formula, key: str, unit: str | None, ageing: bool = False) -> Formula:
        names = input_checks.drawn_on(written.names, self._mentions)
        stated = {name: self._stated_units[name] for name in names & self._stated_units.keys()}
        if not any(units.time_in(each) != (0, 0, 1) for each in stated.values()):
            return written
        self._expanded(written)  # refuses one that is too long
        constants = [name for name in names if isinstance(self._scalars.get(name), float)]
        timed = TimedFormula(stated, self.means, constants, ageing)
        formula = timed.converted(written.substitute(self._definitions), unit)
        self.warnings += [
            f'{key}: {name} is given in "{stated[name]}", but the formula sees it in {seen}, and plain '
            "numbers are not converted. Give the times and rates that it meets a unit too, as in life = { value = 50, "
            f'unit = "year" }} under [variables], or give {name} none.'
            for name, seen in timed.doubtful.items()
        ]
        return formula

    def _expanded(self, formula: Formula) -> Formula:
        expanded = formula.substitute(self._meanings)
        if len(expanded.steps) > limits.FORMULA_CHARACTERS:
            raise InputError(f"with its variables written out, it has over {limits.FORMULA_CHARACTERS:,} operations")
        return expanded

    def _note(self, use: Use) -> None:
        self._uses.append(use)
        if self._finished:
            self._check(use)

    def _check(self, use: Use) -> None:
        if _MISTAKE in use.formula.names:
            return
        with self._noting(use.key, use.written.text if use.written else None):
            for name in use.formula.names:
                if name not in self._scalars and name not in self.fields:
                    self._look_ahead(name)
            input_checks.check_names(use, self._scalars, self.fields, self._meanings)
            if use.unit is not None and self.means.keys() >= set(use.formula.names):
                input_checks.check_range(use, self.mean(use.formula))

    def _look_ahead(self, name: str) -> None:
        """A formula may name an inline quantity that was resolved only after it."""
        if name in self.means:
            self._scalars[name] = self.means[name]
        elif name in self._meanings and self._meanings[name].sole_name != _MISTAKE:
            raise InputError(f"{name} is itself a formula; move that formula to [variables] and use its name")

    def _described(self, name: str, distribution: Distribution) -> dict[str, Any]:
        described = {**distribution.describe(), "unit": self._units.get(name, "")}
        low, high = distribution.from_standard([-CHARACTERISTIC, CHARACTERISTIC]).tolist()
        described |= {"characteristic": low, "upper_characteristic": high}
        described |= self._as_given.get(name, {})
        if field := self.fields.get(name):
            described |= {"fluctuation_scale": field.table.fluctuation_scale, "kernel": field.table.kernel}
        return described

    @contextmanager
    def _noting(self, key: str, value: object) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            place = f"{key} = {quoted(value)}" if isinstance(value, str) else key
            self.problems += [each if each.startswith(f"{key}.") else f"{place}: {each}" for each in error.problems]
            if self._finished:
                raise InputError(*self.problems) from None
