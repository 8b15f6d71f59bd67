"""Writes small D-Stability files, in either version of the format."""

import json
import zipfile
from itertools import count

GROUND = [(-20, 0), (-6, 0), (-2, 4), (2, 4), (10, 0), (30, 0)]
DIKE = GROUND[1:-1]
COVER = [(-20, -4), (30, -4), (30, 0), (-20, 0)]
AQUIFER = [(-20, -10), (30, -10), (30, -4), (-20, -4)]
_NAMES = {
    "c": "Cohesion",
    "phi": "FrictionAngle",
    "psi": "Dilatancy",
    "S": "ShearStrengthRatio",
    "m": "StrengthIncreaseExponent",
}


def point(x, z):
    return {"X": x, "Z": z}


def points(line):
    return [point(*each) for each in line]


def parameter(name, value):
    """A number, or (plain, mean, deviation)."""
    plain, mean, std = value if isinstance(value, tuple) else (value, 1, 0)
    random = {"IsProbabilistic": isinstance(value, tuple), "Mean": mean, "StandardDeviation": std}
    return {name: plain, f"{name}StochasticParameter": random}


def soil(name, weight, above="MohrCoulombAdvanced", below=None, wet=None, more=None, **given):
    """Its id is its name. Keys in `more` go to the soil and to its models alike."""
    values = {
        key: value for short, long in _NAMES.items() for key, value in parameter(long, given.get(short, 0)).items()
    }
    return {
        "Id": name,
        "Name": name,
        "Code": name,
        "IsProbabilistic": any(isinstance(value, tuple) for value in given.values()),
        "VolumetricWeightAbovePhreaticLevel": weight,
        "VolumetricWeightBelowPhreaticLevel": wet or weight,
        "ShearStrengthModelTypeAbovePhreaticLevel": above,
        "ShearStrengthModelTypeBelowPhreaticLevel": below or above,
        **values,
        **(more or {}),
    }


SOILS = [
    soil("Dike clay", 18, c=4, phi=28),
    soil("Clay, soft", 15, "Su", S=(0.25, 0.3, 0.03), m=(0.8, 0.85, 0.02)),
    soil("Sand", 18, wet=20, phi=32),
    soil("Never used", 0, "SigmaTauTable"),
]
LAYERS = {"dike": ("Dike clay", DIKE), "cover": ("Clay, soft", COVER), "aquifer": ("Sand", AQUIFER)}


def stress(value, kind="Pop"):
    return {"StateType": kind, **parameter("Pop", 0), "Ocr": 1, "YieldStress": 0, **parameter(kind, value)}


def state_point(layer, value, kind="Pop", at=(20, -2)):
    random = isinstance(value, tuple)
    return {
        "Id": layer,
        "LayerId": layer,
        "IsProbabilistic": random,
        "Point": point(*at),
        "Stress": stress(value, kind),
    }


def state_line(line, *values, joined=False):
    """Each value is (x, above, below)."""
    return {
        "Points": points(line),
        "Values": [
            {"Id": f"at {x}", "X": x, "IsProbabilistic": True, "IsAboveAndBelowCorrelated": joined}
            | {"Label": None, "Above": stress(above), "Below": stress(below)}
            for x, above, below in values
        ],
    }


def degrees(**by_layer):
    return [{"LayerId": layer, "Degree": by_layer.get(layer, 100)} for layer in LAYERS | by_layer]


def uniform(start, end, size, spread=0, **by_layer):
    return {"Start": start, "End": end, "Magnitude": size, "Spread": spread, "Consolidations": degrees(**by_layer)}


def stage(label=None, layers=LAYERS, phreatic=None, heads=(), mesh=None, cuts=(), states=None, loads=None, **more):
    """`heads` are (reference line, head line). `more` are further documents, by folder."""
    lines = [{"Id": f"h{index}", "Label": None, "Points": points(head)} for index, (_, head) in enumerate(heads)]
    return {
        "label": label,
        "geometries": {"Layers": [{"Id": key, "Label": None, "Points": points(layers[key][1])} for key in layers]},
        "soillayers": {"SoilLayers": [{"LayerId": key, "SoilId": layers[key][0]} for key in layers]},
        "waternets": {
            "UnitWeightWater": 10,
            "PhreaticLineId": "p" if phreatic else None,
            "HeadLines": lines + ([{"Id": "p", "Points": points(phreatic)}] if phreatic else []),
            "ReferenceLines": [
                {"TopHeadLineId": f"h{index}", "BottomHeadLineId": None, "Points": points(line)}
                for index, (line, _) in enumerate(heads)
            ],
        },
        "watermeshes": {"UnitWeightWater": 10 if mesh else 0, "Elements": mesh},
        "decorations": {"Excavations": [{"Points": points(cut)} for cut in cuts]},
        "states": states or {},
        "statecorrelations": {},
        "loads": loads or {},
        "reinforcements": {},
    } | more


DAILY = stage("Daily", phreatic=[(-20, 0), (30, 0)], states={"StatePoints": [state_point("cover", 20)]})
FLOOD_LINE = [(-20, 3), (-3, 3), (2, 1.5), (10, 0), (30, 0)]
FLOOD = stage("Flood", phreatic=FLOOD_LINE, heads=[([(-20, -4), (30, -4)], [(-20, 3), (10, 1), (30, 1)])])
CIRCLE = {"Center": point(7, 7), "Radius": 10}


def calculation(label=None, values="Deterministic", result=None, **settings):
    blank = {"Circle": {"Center": point("NaN", "NaN"), "Radius": "NaN"}}
    given = {"AnalysisType": "Bishop", "CalculationType": values, "Bishop": blank, "Spencer": {"SlipPlane": None}}
    return {"label": label, "calculationsettings": given | settings, "results": result}


def documents(*scenarios, soils=SOILS, version=2, correlated=()):
    """A scenario is (stages, calculations). In version 1 there is one, with a calculation for each stage."""
    found, ids = {}, count()

    def add(folder, document):
        number = sum(name.startswith(f"{folder}/") for name in found)
        name = f"{folder}/{folder[:5]}{f'_{number}' if number else ''}.json"
        found[name] = document | {"Id": str(next(ids)), "ContentVersion": str(version)}
        return found[name]["Id"]

    def entry(given):
        named = {_ID_KEYS[folder]: each and add(folder, each) for folder, each in given.items() if folder != "label"}
        kind = "WaterMesh" if given.get("watermeshes", {}).get("Elements") else "WaterLines"
        return {"Label": given["label"], "WaterDefinitionType": kind} | {
            key: each or None for key, each in named.items()
        }

    for number, (stages, calculations) in enumerate(scenarios or [([DAILY, FLOOD], [calculation()])], 1):
        if version == 1:
            for each, own in zip(stages, calculations, strict=True):
                add("stages", entry(own) | entry(each))
        else:
            entries = {"Stages": list(map(entry, stages)), "Calculations": list(map(entry, calculations))}
            add("scenarios", {"Label": f"Case {number}"} | entries)
    found["soils.json"] = {"Soils": [_in_version(each, version) for each in soils], "ContentVersion": str(version)}
    found["soilcorrelations.json"] = {"SoilCorrelations": [{"CorrelatedSoilIds": each} for each in correlated]}
    return found


_ID_KEYS = {
    "geometries": "GeometryId",
    "soillayers": "SoilLayersId",
    "waternets": "WaternetId",
    "watermeshes": "WaterMeshId",
    "decorations": "DecorationsId",
    "states": "StateId",
    "statecorrelations": "StateCorrelationsId",
    "loads": "LoadsId",
    "reinforcements": "ReinforcementsId",
    "calculationsettings": "CalculationSettingsId",
    "results": "ResultId",
}


def _in_version(given, version):
    if version == 1:
        return {key: "CPhi" if value == "MohrCoulombAdvanced" else value for key, value in given.items()}
    own = {key: value for key, value in given.items() if not key.startswith(tuple(_NAMES.values()))}
    own |= {key: value for key, value in given.items() if key.startswith("ShearStrengthModel")}
    return own | {f"{name}ShearStrengthModel": given for name in ("MohrCoulombClassic", "MohrCoulombAdvanced", "Su")}


def zipped(path, found, prefix=""):
    """As D-Stability does it, with backslashes in the names. The last document comes first."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, document in reversed(found.items()):
            entry = zipfile.ZipInfo(prefix + name.replace("/", "\\"))
            archive.writestr(entry, json.dumps(document), zipfile.ZIP_DEFLATED)
        archive.writestr(zipfile.ZipInfo("checksum"), "0")
    return path


def stix(folder, *scenarios, **options):
    return zipped(folder / "dike.stix", documents(*scenarios, **options))
