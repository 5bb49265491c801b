"""Which keywords a deck may hold if it is to be run."""

from fxto.errors import InputError
from fxto.mesh.formats.abaqus.keywords import Keyword

# What is read, with the parameters that leave its meaning as we take it.
_READ = {
    "MATERIAL": "NAME",
    "ELASTIC": "TYPE MODULI",
    "DENSITY": "",
    "SOLIDSECTION": "ELSET MATERIAL ORIENTATION CONTROLS",
    "STEP": "NAME NLGEOM INC INCF PERTURBATION SOLVER UNSYMM AMPLITUDE EXTRAPOLATION CONVERTSDI",
    "STATIC": "SOLVER DIRECT TIMERESET TOTALTIMEATSTART",
    "LOADCASE": "NAME",
    "BOUNDARY": "OP TYPE",
    "CLOAD": "OP FOLLOWER",
    "DLOAD": "OP FOLLOWER CONSTANTRESULTANT",
    "DSLOAD": "OP FOLLOWER CONSTANTRESULTANT",
}

# The mesh, requests for output, solver controls, and what acts only through a refused keyword.
_HARMLESS = """
    NODE ELEMENT NSET ELSET SURFACE SYSTEM ASSEMBLY ENDASSEMBLY ENDSTEP ENDLOADCASE
    HEADING PREPRINT RESTART MONITOR PRINT FILEFORMAT OUTPUT TIMEPOINTS NODEOUTPUT ELEMENTOUTPUT
    ENERGYOUTPUT CONTACTOUTPUT NODEFILE ELFILE ENERGYFILE CONTACTFILE NODEPRINT ELPRINT
    ENERGYPRINT CONTACTPRINT SECTIONPRINT SECTIONFILE FACEPRINT FILEOUTPUT DIAGNOSTICS FILTER
    INTEGRATEDOUTPUT INTEGRATEDOUTPUTSECTION INCREMENTATIONOUTPUT
    CONTROLS SOLVERCONTROLS SECTIONCONTROLS HOURGLASSSTIFFNESS
    AMPLITUDE ORIENTATION PHYSICALCONSTANTS EXPANSION CONDUCTIVITY SPECIFICHEAT DAMPING
    ELECTRICALCONDUCTIVITY MAGNETICPERMEABILITY SURFACEINTERACTION SURFACEBEHAVIOR FRICTION
    GAPCONDUCTANCE CONTACTCONTROLS LATENTHEAT INELASTICHEATFRACTION JOULEHEATFRACTION
    SPECIFICGASCONSTANT FLUIDCONSTANTS FAILSTRESS FAILSTRAIN DISTRIBUTION DISTRIBUTIONTABLE
"""
HARMLESS = frozenset(_HARMLESS.split())

NONLINEAR_MATERIAL = frozenset(
    {"PLASTIC", "HYPERELASTIC", "HYPERFOAM", "CREEP", "VISCOELASTIC", "USERMATERIAL", "DEPVAR"}
    | {"DEFORMATIONPLASTICITY", "CYCLICHARDENING", "DAMAGEINITIATION", "DAMAGEEVOLUTION"}
)
"""Refused in the material that the cells have, and passed over in any other."""


def check_supported(keyword: Keyword) -> None:
    """Refuse a keyword or parameter that would change the answer and that we do not model."""
    name = keyword.name
    if name == "RESTART" and "READ" in keyword.parameters:
        raise unsupported(keyword, "READ")
    if name in HARMLESS or name in NONLINEAR_MATERIAL:
        return
    if name == "INITIALCONDITIONS" and keyword.option("TYPE") == "TEMPERATURE":
        return
    if name not in _READ:
        raise unsupported(keyword)
    for parameter in keyword.parameters:
        if parameter not in _READ[name].split():
            raise unsupported(keyword, f"The parameter {parameter}")
    if keyword.option("NLGEOM", "NO") != "NO":
        raise unsupported(keyword, "NLGEOM")
    if keyword.option("TYPE") not in ("", "ISO", "ISOTROPIC", "DISPLACEMENT"):
        raise unsupported(keyword, f"TYPE={keyword.option('TYPE')}")


def unsupported(keyword: Keyword, detail: str = "") -> InputError:
    """The error for a keyword, or for a detail of it."""
    return InputError(
        f"{f'{detail} in ' if detail else ''}{keyword} would change the answer and is not "
        "supported. Remove it, or use this file as the mesh of a case file and set the problem "
        "up there."
    )
