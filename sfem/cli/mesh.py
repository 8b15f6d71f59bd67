"""`sfem mesh`: what a mesh file or drawing holds, as a study would read it."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer


def mesh(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A .msh, .inp, .vtu or .dxf file.", readable=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print the description as JSON and nothing else.")] = False,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="The file's unit of length, such as m, mm or ft.")
    ] = None,
    size: Annotated[float | None, typer.Option(metavar="METRES", help="The target edge, for a DXF.")] = None,
    layers: Annotated[
        list[str] | None, typer.Option("--layer", metavar="NAME", help="Read only this DXF layer. May be repeated.")
    ] = None,
    gap: Annotated[
        float | None, typer.Option(metavar="METRES", help="Make one border of two this far apart, in a DXF.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the mesh, in metres, to a new .msh, .inp or .vtu file.")
    ] = None,
) -> None:
    """Describe a mesh file or DXF drawing, and convert it."""
    from sfem.formats.mesh_export import write_mesh
    from sfem.formats.mesh_files import read_mesh
    from sfem.geometry.soundness import faults
    from sfem.report.printable import printable

    found = read_mesh(file, unit, size, layers, gap)
    description = found.describe() | {"faults": faults(found)}
    if out is not None:
        write_mesh(found, out)
    if as_json:
        print(json.dumps(description, indent=2, allow_nan=False))
        return
    for line in [*_lines(file, description), *([f"Wrote {out}"] if out else [])]:
        print(printable(line, sys.stdout.encoding))


def _lines(file: Path, description: dict[str, Any]) -> Iterator[str]:
    (left, bottom), (right, top) = ([round(value, 6) + 0.0 for value in corner] for corner in description["bounds"])
    yield f"{file}: {description['elements']:,} elements, {description['nodes']:,} nodes, {description['area']:.7g} m²"
    yield f"x from {left:.10g} to {right:.10g} m, y from {bottom:.10g} to {top:.10g} m"
    for heading, key, count, measure, unit in (
        ("zone", "zones", "elements", "area", "m²"),
        ("other group", "cell_groups", "elements", "area", "m²"),
        ("edge group", "edge_groups", "edges", "length", "m"),
    ):
        if rows := description[key]:
            width = max(12, *map(len, rows))
            yield from ("", f"{heading:<{width}} {count:>9} {f'{measure} ({unit})':>13}")
            yield from (f"{name:<{width}} {row[count]:>9,} {row[measure]:>13.7g}" for name, row in rows.items())
    if description["repairs"] or description["faults"]:
        yield ""
    yield from (f"Note: {repair}" for repair in description["repairs"])
    yield from (f"Cannot be solved: {fault}" for fault in description["faults"])
