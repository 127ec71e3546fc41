"""A module for each tool that writes no plain table. Each has `recognises(source)` and `read(source, context)`."""

from vva import editions
from vva.errors import InputError
from vva.tables import first_edition
from vva.tables.context import Context
from vva.tables.grid import Grid, Source
from vva.tables.layouts import (
    arena,
    dakota,
    energyplus,
    jaamsim,
    labview,
    netlogo,
    omnetpp,
    openfoam,
    plain,
    simio,
    tecplot,
    vensim,
    xvg,
)

TOOLS = {
    "netlogo": ("NetLogo", netlogo.recognises, netlogo.read),
    "arena": ("Arena", arena.recognises, arena.read),
    "omnetpp": ("OMNeT++", omnetpp.recognises, omnetpp.read),
    "simio": ("Simio", simio.recognises, simio.read),
    "jaamsim": ("JaamSim", jaamsim.recognises, jaamsim.read),
    "dakota": ("Dakota", dakota.recognises, dakota.read),
    "openfoam": ("OpenFOAM", openfoam.recognises, openfoam.read),
    "vensim": ("Vensim", vensim.recognises, vensim.read),
    "tecplot": ("Tecplot", tecplot.recognises, tecplot.read),
    "xvg": ("Grace", xvg.recognises, xvg.read),
    "labview": ("LabVIEW", labview.recognises, labview.read),
    "energyplus": ("EnergyPlus", energyplus.recognises, energyplus.read),
}
# These only add to a plain reading, so they can be asked for where their signs are missing.
LENIENT = ("vensim", "jaamsim", "dakota")
# The first edition read these as plain tables.
LATER = ("tecplot", "xvg", "labview", "energyplus")


def read(source: Source, context: Context) -> Grid:
    if not source.head:
        raise InputError("The file has no rows of data.")
    chosen: str | None = context.options.layout
    layout = chosen or _recognised(source, context)
    if layout == "plain":
        context.settle("layout", layout)
        grid = plain.read(source, context)
    else:
        tool, recognises, read_layout = TOOLS[layout]
        if chosen and chosen not in LENIENT and not recognises(source):
            raise InputError(f"The file is not laid out as {tool} writes it. Leave layout unset.", parameter="layout")
        context.settle("layout", layout, f"Recognised the layout that {tool} writes.")
        grid = read_layout(source, context)
    return first_edition.with_former_names(grid, source, context) if layout in ("plain", *LATER) else grid


def _recognised(source: Source, context: Context) -> str:
    layout = next((name for name, (_, recognises, _) in TOOLS.items() if recognises(source)), "plain")
    if layout == "tecplot" and not tecplot.heeds(source, context.options.header_line):
        return "plain"
    return layout if layout not in LATER or context.rules.corrects(editions.DATA_BLOCK) else "plain"
