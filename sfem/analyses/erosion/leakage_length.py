"""Does an end of the model, rather than the ground, set the head behind the dike?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sfem.analyses.erosion.reserves import Columns, Reserve
from sfem.errors import ConvergenceError
from sfem.mechanics.seepage.extension import End
from sfem.mechanics.seepage.flow import Flow
from sfem.perturbation.linearised import Linearised
from sfem.perturbation.random_vector import Realisation

TRIED, ENOUGH = 5.0, 3.0
"""In leakage lengths: how far an end is moved out to see what it does, and how far away it does next to nothing."""
NOTICEABLE = 0.05
"""The share of the load on the worst column that an end may hide."""
LEAST_UTILISATION = 0.05


@dataclass(frozen=True)
class ShortEnd:
    names: list[str]
    """The limit states that it flatters."""
    warning: str


def short_ends(columns: Columns, realisation: Realisation, flow: Flow, when: str) -> Iterator[ShortEnd]:
    """Each end that lowers the load on the worst column. `when` says which state of the water the flow is."""
    now, mesh = columns.reserves(realisation, flow.head, flow.levels), columns.water.zones.mesh
    for end in filter(None, (End.of(flow.domain, outwards) for outwards in (-1.0, 1.0))):
        heads, highest = flow.head.value[flow.domain.sides[end.sides]], flow.levels.value.max()
        if heads.min() >= highest:
            continue  # the highest water enters all over it, which is cautious
        if (end.outwards * (mesh.points[:, 0] - end.x)).max() > mesh.tolerance:
            continue  # the soil ends against a wall that was drawn
        drains = bool((heads[flow.domain.open_sides[end.sides]] < highest - mesh.tolerance).any())
        length = end.leakage_length(flow, only_drained=drains)
        try:
            longer = columns.reserves(realisation, Linearised(end.heads_if_longer(flow, TRIED)), flow.levels)
        except ConvergenceError:
            longer = None
        names = [name for name in now if longer and _is_worse(longer[name], now[name])]
        name = (names or list(now))[0]
        row = np.argmax((longer or now)[name].utilisation)
        x = columns.bases[name].tops[row, 0]
        if longer and names:
            unit = " kPa" if name == "uplift" else ""
            before, after = (each[name].margin.value[row] for each in (now, longer))
            effect = (
                f"If the layers ran on, the reserve against {name} at x = {x:.6g} m would be {after:.3g}{unit} instead "
                f"of {before:.3g}{unit} {when}."
            )
        elif longer is None and abs(end.x - x) < ENOUGH * length:
            names, effect = list(now), "It may set the head behind the dike."
        else:
            continue
        acts = "drains the ground" if drains else "lets no water in"
        far = end.outwards * np.ceil((end.outwards * end.x + ENOUGH * length) / 10) * 10
        yield ShortEnd(
            names,
            f"The model is short against the leakage length of about {float(f'{length:.2g}'):g} m: its end at "
            f"x = {end.x:.7g} m {acts}. {effect} Extend the section to about x = {far:.7g} m. If the ground really "
            "ends there, as at a canal, set water.toe.real_ends = true.",
        )


def _is_worse(longer: Reserve, now: Reserve) -> bool:
    used = longer.utilisation.max()
    return bool(used > LEAST_UTILISATION and now.utilisation.max() < (1 - NOTICEABLE) * used)
