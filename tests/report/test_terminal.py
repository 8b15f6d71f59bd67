import io
import math

from rich.console import Console

from sfem.report.printable import printable
from sfem.report.terminal import print_findings
from sfem.results.findings import Findings, Verdict


def test_missing_characters_are_spelt_out():
    assert printable("β ≥ 3.8, pf = 7×10⁻⁵, Säule", "ascii") == "beta >= 3.8, pf = 7x10^-5, Saule"
    assert printable("β, Säule\x1b[2J", "cp1252") == "beta, Säule [2J"


def test_names_are_not_taken_for_markup():
    verdicts = [Verdict("[/red]wall", "", False, 1.234, 0.1086, 3.8), Verdict("rod", "", True, math.inf, 0.0, 3.8)]
    stream = io.StringIO()
    print_findings(Findings({"title": "[bold]"}, verdicts, ["[mesh] :smile:"]), Console(file=stream))
    lines = [line.split() for line in stream.getvalue().splitlines()]
    assert ["[/red]wall", "0.109", "1.23", "3.80", "NOT", "MET"] in lines
    assert ["rod", "<", "1e-15", ">", "8", "3.80", "met"] in lines
    assert (lines[0], lines[-1]) == (["[bold]"], ["Warning:", "[mesh]", ":smile:"])


def test_a_long_table_hides_no_verdict_that_has_only_words():
    verdicts = [Verdict(f"state_{number}", f"Too close, at {number}.", None, 3.8, 7e-5, 3.8) for number in range(40)]
    verdicts.append(Verdict("required width", "It must be at least 3 m."))
    stream = io.StringIO()
    print_findings(Findings({}, verdicts), Console(file=stream))
    assert "required width: It must be at least 3 m." in stream.getvalue()
    assert "state_29: Too close, at 29." in stream.getvalue() and "state_30" not in stream.getvalue()


def test_the_first_line_of_results_is_the_answer_and_no_element_has_a_beta():
    maps = Verdict("elements_shear", "2 % of the area is below the target.", False, -25.7, 1.0, 3.8, local=True)
    collapse = {"safety_factor": 1.4, "lower_bound": 1.35, "converged": True}
    verdicts = [maps, Verdict("collapse", "", True, 4.2, 1.3e-5, 3.8)]
    stream = io.StringIO()
    print_findings(Findings({"kind": "section", "collapse": collapse}, verdicts), Console(file=stream))
    assert stream.getvalue().splitlines()[1] == "The section stands, and meets the target for collapse."
    assert "2 % of the area" in stream.getvalue() and "25.7" not in stream.getvalue()
    assert "NOT MET" not in stream.getvalue()
