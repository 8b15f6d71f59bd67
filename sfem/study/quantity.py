"""A quantity as a study file gives it: a number, a formula, or a table with a unit or a distribution."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, PositiveFloat, Tag, model_serializer, model_validator

from sfem.probability.variation import Variation
from sfem.study.table import Table

DistributionName: TypeAlias = Literal[
    "normal", "lognormal", "gumbel", "weibull", "gamma", "exponential", "uniform", "beta", "triangular", "gev", "table"
]
_FIELD_KEYS = ("kernel", "smoothness", "measurements", "measurement_std", "modes", "variance_kept")
SIZED_KEYS = (
    *("mean", "std", "lower", "upper", "mode", "shift", "location", "scale"),
    *("values", "tests", "known_std", "annual_maxima"),
)
"""Those that are in the table's unit."""
_PLAIN_KEYS = ("cov", "shape", "return_periods", "variance_reduction", "known_cov", "known_from")
Numbers: TypeAlias = Annotated[list[float], Field(min_length=1, max_length=100_000)]


class QuantityTable(Table):
    """A random variable, a random field, or a fixed value with its unit."""

    distribution: DistributionName | None = Field(None, description="The family of a random variable.")
    value: float | None = Field(None, description="A fixed value, in place of a distribution.")
    mean: float | None = Field(None, description="Of the variable itself, not its logarithm, and before truncation.")
    std: float | None = Field(None, ge=0, description="The standard deviation. Zero makes the variable a constant.")
    cov: float | None = Field(None, ge=0, description="In place of std: std / mean, as a fraction.")
    lower: float | None = Field(
        None, description="Bounds a uniform, beta or triangular variable, and truncates any other."
    )
    upper: float | None = Field(None, description="The same from above.")
    mode: float | None = Field(None, description="The likeliest value of a triangular variable.")
    shift: float | None = Field(
        None, description="Where a lognormal, Weibull, gamma or exponential variable starts. The mean includes it."
    )
    location: float | None = Field(
        None,
        description="With scale, in place of the moments of a Gumbel, GEV, normal, exponential, Weibull or gamma "
        "variable.",
    )
    scale: PositiveFloat | None = Field(None, description="See location.")
    shape: float | None = Field(
        None,
        description="Of a GEV, Weibull or gamma variable. A negative one bounds a GEV above; scipy has the other sign.",
    )
    return_periods: Numbers | None = Field(None, description='Of a "table", in years: 1 over the yearly probability.')
    values: Numbers | None = Field(None, description='Of a "table": the value at each return period.')
    annual_maxima: Numbers | str | None = Field(
        None, description="A list or a CSV file, to which a Gumbel or GEV distribution is fitted."
    )
    tests: Numbers | str | None = Field(
        None, description="A list or a CSV file, in place of the mean and the spread of a normal or lognormal variable."
    )
    column: str | None = Field(None, description="The column of that CSV file, if several hold numbers.")
    variance_reduction: float | None = Field(
        None, ge=0, le=1, description="Γ²: the share of the tests' variance that does not average out. By default 1."
    )
    known_std: PositiveFloat | None = Field(None, description="The deviation of single tests, from experience.")
    known_cov: PositiveFloat | None = Field(None, description="Their coefficient of variation, in place of known_std.")
    known_from: int | None = Field(
        None, ge=2, description="The number of tests behind known_std or known_cov. Without it, that is certain."
    )
    unit: str | None = Field(None, max_length=100, description='The unit of the numbers in this table, such as "MPa".')
    redrawn: bool | None = Field(
        None, description="A new value at each event and in each reference_period, as for a flood. Others persist."
    )
    fluctuation_along: PositiveFloat | None = Field(
        None,
        description="Vanmarcke's scale θ along the dike, in m. Without it, one value holds for the whole reach.",
    )
    residual_correlation: float | None = Field(
        None, ge=0, le=1, description="The part of the correlation along the dike that never decays. By default 0."
    )
    fluctuation_scale: tuple[PositiveFloat, PositiveFloat] | None = Field(
        None,
        description="Makes a random field: Vanmarcke's horizontal and vertical scale θ, in m. A correlation length is"
        " often θ/2.",
    )
    kernel: Literal["exponential", "squared_exponential", "matern"] = Field(
        "exponential", description="The shape of a field's correlation."
    )
    smoothness: PositiveFloat | None = Field(
        None, description="The order ν of the Matérn kernel, from 0.1 to 20. By default 1.5."
    )
    measurements: str | None = Field(None, description="A CSV file of point measurements that condition the field.")
    measurement_std: float | None = Field(
        None, ge=0, description="The standard deviation of their error. By default 0."
    )
    modes: int | None = Field(None, ge=1, le=20_000, description="How many modes of a field are kept.")
    variance_kept: float | None = Field(
        None, ge=0.5, lt=1, description="The share of a field's variance that its modes keep, in place of modes."
    )

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        fields = type(self).model_fields
        given = [key for key, field in fields.items() if key != "unit" and getattr(self, key) != field.default]
        if self.value is not None and given != ["value"]:
            raise ValueError(
                f"a fixed value takes only a unit, not {', '.join(key for key in given if key != 'value')}"
            )
        if self.value is None and self.distribution is None:
            raise ValueError('needs a distribution, as in distribution = "normal", or a fixed value')
        if self.std is not None and self.cov is not None:
            raise ValueError("give std or cov, not both")
        if self.modes is not None and self.variance_kept is not None:
            raise ValueError("give modes or variance_kept, not both")
        if self.fluctuation_scale is None and (stray := [key for key in given if key in _FIELD_KEYS]):
            raise ValueError(f"{stray[0]} belongs to a random field, which needs a fluctuation_scale")
        if self.smoothness is not None and self.kernel != "matern":
            raise ValueError('smoothness belongs to kernel = "matern"')
        if self.column is not None and not isinstance(self.tests or self.annual_maxima, str):
            raise ValueError("column belongs to a CSV file of tests or annual_maxima")
        if self.tests is None and (stray := [key for key in given if key.startswith(("known_", "variance_red"))]):
            raise ValueError(f"{stray[0]} goes with tests, a list or a CSV file of their results")
        if self.tests is not None and self.fluctuation_scale is not None:
            raise ValueError(
                "tests cannot make a random field, since the error of their mean is the same everywhere and the field "
                "would average it out. Under [variables], give the layer's mean by these tests with "
                'variance_reduction = 0, and a field with mean = 1 and their cov. Then write "mean * field" here'
            )
        if self.residual_correlation not in (None, 1) and self.fluctuation_along is None:
            raise ValueError("residual_correlation needs a fluctuation_along, over which the rest decays")
        return self

    @model_serializer(mode="wrap")
    def _without_idle_kernel(self, serialise: Any) -> Any:
        return {key: value for key, value in serialise(self).items() if key != "kernel" or self.fluctuation_scale}

    @property
    def variation(self) -> Variation:
        if self.fluctuation_along is None or self.residual_correlation == 1:
            return Variation(bool(self.redrawn), None, self.residual_correlation or 0.0)
        return Variation(bool(self.redrawn), self.fluctuation_along, self.residual_correlation or 0.0)

    def parameters(self, factor: float = 1.0) -> dict[str, Any]:
        """Those of the distribution of `factor` times this variable, once its file is read."""
        sized = {key: value for key in SIZED_KEYS if (value := getattr(self, key)) is not None}
        return {key: getattr(self, key) for key in _PLAIN_KEYS} | {
            key: [each * factor for each in value] if isinstance(value, list) else value * factor
            for key, value in sized.items()
        }


def _form_of(value: Any) -> str | None:
    if isinstance(value, dict | QuantityTable):
        return "<table>"
    if isinstance(value, str):
        return "<formula>"
    return "<number>" if isinstance(value, int | float) and not isinstance(value, bool) else None


Quantity: TypeAlias = Annotated[
    Annotated[float, Tag("<number>")] | Annotated[str, Tag("<formula>")] | Annotated[QuantityTable, Tag("<table>")],
    Discriminator(
        _form_of,
        custom_error_type="quantity_type",
        custom_error_message="Input should be a number, a formula in quotes or a table with a distribution",
    ),
]
