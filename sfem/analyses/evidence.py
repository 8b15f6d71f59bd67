"""From the `[evidence]` tables to observations, with every mistake that shows without solving."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import TYPE_CHECKING

from sfem.errors import InputError
from sfem.messages import listed, suggestion
from sfem.probability.formula import Formula
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.marginal import Distribution
from sfem.study import units
from sfem.study.inputs import Inputs
from sfem.study.quantity import Quantity, QuantityTable
from sfem.study.schema import StudyBase

if TYPE_CHECKING:
    from sfem.reliability.overall.mechanisms import Observation, Tree

_WHOLES = ("overall", "system")


class Evidence:
    """Made before `inputs.finish`, and checked after it. `extra_names` are the model's results that may be measured."""

    def __init__(self, study: StudyBase, inputs: Inputs, extra_names: Collection[str] = ()) -> None:
        self.tables, self._inputs = study.evidence, inputs
        self.formulas = {
            name: inputs.formula(table.measured, f"evidence.{name}.measured", extra_names)
            for name, table in self.tables.items()
            if table.measured is not None
        }
        self._written = {
            key: inputs.formula(quantity, key) for key, _, _, quantity in self._given() if isinstance(quantity, str)
        }
        self._at: dict[str, dict[str, float | Distribution]] = {name: {} for name in self.tables}

    def __bool__(self) -> bool:
        return bool(self.tables)

    @property
    def names(self) -> set[str]:
        """Of all that it mentions."""
        read = {name for formula in self.formulas.values() for name in formula.names}
        return read | {variable for _, _, variable, _ in self._given()}

    def usual_days(self) -> list[dict[str, float]]:
        """For each survived day, the medians of what it gives in `at`."""
        return [
            {name: each if isinstance(each, float) else float(each.from_standard(0.0)) for name, each in at.items()}
            for day, at in self._at.items()
            if self.tables[day].survived
        ]

    def check(self, joint: JointDistribution, limit_states: Collection[str]) -> None:
        """`joint` holds the scalar variables."""
        if not self:
            return
        problems = list(self._resolve_days(joint))
        if not (joint.size or self._inputs.fields):
            problems.append("evidence: nothing in this study is random, so there is nothing to update.")
        if "overall" in limit_states:
            problems.append("limit_states.overall: with evidence, this name is kept for the whole; choose another")
        for name, field in self._inputs.fields.items():
            if field.distribution.variation.redrawn:
                problems.append(f"{field.key or name}: with evidence, a random field cannot be redrawn.")
        for name, table in self.tables.items():
            if table.survived and not limit_states:
                problems.append(f"evidence.{name}.survived: this study has no limit state that could have failed.")
            elif isinstance(table.survived, str) and table.survived not in (*limit_states, *_WHOLES):
                advice = suggestion(table.survived, limit_states)
                problems.append(f'evidence.{name}.survived = "{table.survived}": no such limit state; {advice}')
            elif (formula := self.formulas.get(name)) and all(self._is_fixed(name, n, joint) for n in formula.names):
                problems.append(
                    f'evidence.{name}.measured = "{formula.text}": nothing in it is uncertain on that day, and a '
                    "reading of a constant can update nothing."
                )
        if problems:
            raise InputError(*problems)

    def observations(
        self, survivable: Mapping[str | bool, Tree], reading: Callable[[Formula], Tree]
    ) -> list[Observation]:
        """`survivable` has the margin for each value of `survived`. Readings of one formula share their margin."""
        from sfem.reliability.overall.mechanisms import Observation

        margins = {steps: reading(each) for steps, each in {f.steps: f for f in self.formulas.values()}.items()}
        found = []
        for name, table in self.tables.items():
            if table.survived is None:
                margin = margins[self.formulas[name].steps]
                found.append(Observation(name, margin, self._at[name], table.value, table.std or 1.0))
            elif table.survived in survivable:
                found.append(Observation(name, survivable[table.survived], self._at[name]))
            else:
                names = listed(each for each in survivable if isinstance(each, str)) or "none"
                raise InputError(
                    f"evidence.{name}.survived: this study gives no probability for that, so it cannot be updated. "
                    f"Those that can are: {names}."
                )
        return found

    def _given(self) -> Iterator[tuple[str, str, str, Quantity]]:
        for name, table in self.tables.items():
            for variable, quantity in table.at.items():
                yield f"evidence.{name}.at.{variable}", name, variable, quantity

    def _is_fixed(self, day: str, name: str, joint: JointDistribution) -> bool:
        return name in joint.constants or isinstance(self._at[day].get(name), float)

    def _resolve_days(self, joint: JointDistribution) -> Iterator[str]:
        for key, day, variable, quantity in self._given():
            try:
                self._require_redrawn(key, variable, joint)
                self._at[day][variable] = self._resolved(key, variable, quantity)
            except InputError as error:
                yield from error.problems

    def _require_redrawn(self, key: str, variable: str, joint: JointDistribution) -> None:
        if variable in joint.names and joint.variables[variable].variation.redrawn:
            return
        if variable in joint.names or variable in self._inputs.fields:
            raise InputError(
                f"{key}: {variable} is kept, so that it had the same value on that day as it will have next year. If "
                "it is a load that is new each time, give it redrawn = true. If it was measured, use measured."
            )
        if variable in self._inputs.means or variable in self._inputs.study.variables:
            raise InputError(
                f"{key}: {variable} is not a random variable. Only one with a distribution, a spread and "
                "redrawn = true can have another value on that day."
            )
        raise InputError(
            f"{key}: there is no such variable; {suggestion(variable, joint.redrawn_names or joint.names)}"
        )

    def _scaled_unit(self, variable: str) -> str | None:
        stated = self._inputs.stated_unit(variable)
        return stated if stated and units.conversion_factor(stated, None) != 1 else None

    def _resolved(self, key: str, variable: str, quantity: Quantity) -> float | Distribution:
        if isinstance(quantity, str):
            if self._written[key].names:
                raise InputError(f"{key}: give a number or a distribution. A formula may use only constants here.")
            quantity = float(self._written[key].evaluate({}))
        elif (stated := self._scaled_unit(variable)) and not self._inputs.stated_unit(quantity):
            raise InputError(f'{key}: {variable} is given in "{stated}", so give its unit here too, with unit = "...".')
        if isinstance(quantity, QuantityTable) and quantity.fluctuation_scale:
            raise InputError(f"{key}: this cannot be a random field.")
        # The day's own variables stay out of the study's joint distribution.
        bare = self._inputs.study.model_copy(update={"variables": {}, "correlations": [], "reach": None})
        own = Inputs(bare, self._inputs.files)
        unit = self._inputs.described[variable]["unit"] or units.standard_name(own.stated_unit(quantity) or "1")
        formula = own.resolve(quantity, variable, unit, key=key)
        joint = own.finish()
        return joint.marginals[0] if joint.size else own.mean(formula)
