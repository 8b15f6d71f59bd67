import numpy as np
import pytest

from sfem.errors import InputError
from sfem.report.plots import plot, plot_names
from sfem.results.findings import Findings
from tests.report.made_up import made_up_findings


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def test_figures_and_columns_are_found_by_name():
    findings = made_up_findings()
    assert {"section", "deformed", "tau_max_std", "pf_fuzzy_gamma"} <= set(plot_names(findings))
    assert plot(findings).axes[0].get_title("left") == "β in shear"
    assert plot(findings, "tau_max_std").axes[0].get_title("left") == "Greatest shear stress τmax, standard deviation"
    assert "from 12 to 204 kPa, compression positive" in texts(plot(findings, "sigma_yy_mean"))


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match=r"no figure or column 'beta_sheer'.*[Dd]id you mean .?beta_shear"):
        plot(made_up_findings(), "beta_sheer")
    with pytest.raises(InputError, match="no figures"):
        plot(Findings())


@pytest.mark.parametrize(
    ("value", "swatch", "label"),
    [
        (np.inf, "+∞", "target β = 3.8"),
        (-np.inf, "−∞", "target β = 3.8"),
        (np.nan, "undefined", "no value is defined"),
    ],
)
def test_a_map_with_no_finite_value_says_so(value, swatch, label):
    findings = made_up_findings(columns=1, rows=1)
    findings.section.elements["beta_shear"][:] = value
    assert {swatch, label} <= set(texts(plot(findings, "beta_shear")))
