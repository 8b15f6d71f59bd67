"""The kinds of study. Each is loaded only when a study asks for it."""

from importlib import import_module
from typing import Any, Protocol, cast

from sfem.analyses.context import Context
from sfem.results.findings import Findings
from sfem.study.schema import StudyBase

KINDS = {
    "section": "sfem.runs.section",
    "limit_states": "sfem.analyses.limit_states.analysis",
    "sheet_pile_quay": "sfem.analyses.quay.analysis",
    "lock_wall": "sfem.analyses.lock_wall.analysis",
    "berth_load": "sfem.analyses.berth.analysis",
    "steel_joint": "sfem.analyses.steel_joint.analysis",
}


class Kind(Protocol):
    """What the module of a kind holds."""

    Study: type[StudyBase]

    def run(self, study: Any, context: Context) -> Findings: ...

    def check(self, study: Any, context: Context) -> Findings:
        """Find the mistakes that `run` would find in the input, without solving."""


def kind_named(name: str) -> Kind:
    return cast(Kind, import_module(KINDS[name]))
