"""summary.json: strict JSON, with null for what is infinite or undefined."""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sfem.errors import InputError
from sfem.results.findings import Findings, Verdict

FILE_NAME = "summary.json"
FORMAT = 1


def summary_of(findings: Findings) -> dict[str, Any]:
    closing: dict[str, Any] = {
        "verdicts": findings.verdicts,
        "warnings": findings.warnings,
        "converged": not findings.unconverged,
        "unconverged": findings.unconverged,
        "tables": list(findings.tables),
    }
    if "cases" in findings.summary:
        closing["cases"] = {name: summary_of(case) for name, case in findings.cases.items()}
    return _strict(findings.summary | closing)


def summary_text(findings: Findings) -> str:
    """ASCII only, so that it survives any terminal, pipe and editor."""
    return json.dumps(summary_of(findings), indent=2, allow_nan=False) + "\n"


def read_summary(path: Path) -> tuple[Findings, list[str]]:
    """The findings without their tables and fields, and the names of the tables."""
    try:
        summary = json.loads(path.read_bytes())
        if summary["format"] > FORMAT:
            raise InputError(f"{path} has format {summary['format']}, and this sfem reads {FORMAT}. Update sfem.")
        verdicts = [_verdict(stored) for stored in summary.pop("verdicts")]
        warnings, unconverged, tables = (list(summary.pop(key)) for key in ("warnings", "unconverged", "tables"))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Give a folder that `sfem run` wrote.") from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged, or was not written by sfem. Run the study again.") from None
    return Findings(summary, verdicts, warnings, unconverged=unconverged), tables


def _verdict(stored: dict[str, Any]) -> Verdict:
    known = {field.name: stored[field.name] for field in dataclasses.fields(Verdict) if field.name in stored}
    if known.get("beta") is None and known.get("pf") in (0, 1):
        known["beta"] = -math.inf if known["pf"] else math.inf
    return Verdict(**known)


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # the sum turns -0.0 into 0.0
    return value
