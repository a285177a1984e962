"""An outside package's boiler methodology, under three schemes.

A GJ of heat replaces 0.1 tCO2 and emits 0.02. The pump and the haul are side sources, recorded in tCO2.
"""

from dataclasses import replace

from sakugen import (
    OURS,
    EmissionSource,
    Equation,
    Log,
    Methodology,
    Monitoring,
    Text,
    constant,
    total,
)

WORDS = Text("A test.", "試験です。")

runs = Log("runs", en="Runs", ja="運転", cite=OURS, monitoring=Monitoring(method=WORDS, frequency=WORDS))
heat = runs.column("heat", "GJ", en="Heat", ja="熱量")
pump = runs.column("pump", "tCO2", en="Pump", ja="ポンプ", optional=True)
haul = runs.column("haul", "tCO2", en="Haul", ja="運搬", optional=True)


def emissions(name, formula, en, ja):
    return Equation(name, "tCO2", formula, en=en, ja=ja, cite=OURS)


def boiler(scheme):
    return Methodology(
        name=f"boiler_{scheme}",
        version="1",
        en="Boiler",
        ja="ボイラー",
        publication=WORDS,
        standing=WORDS,
        scheme=scheme,
        logs=[runs],
        reference=emissions(
            "EM_BL", total(heat) * constant(0.1, "tCO2/GJ"), "Baseline", "ベースライン排出量"
        ),
        project=emissions("EM_M", total(heat) * constant(0.02, "tCO2/GJ"), "Main", "主要排出量"),
        sources=[
            EmissionSource("pump", emissions("EM_pump", total(pump), "Pump", "ポンプの使用")),
            EmissionSource("haul", emissions("EM_haul", total(haul), "Haul", "燃料の運搬")),
        ],
    )


JCREDIT, CDM, BUFFERED = map(boiler, ("jcredit", "cdm", "buffered"))

surveys = Log("surveys", en="Surveys", ja="調査", rows="yearly", cite=OURS, monitoring=runs.monitoring)
avoided = surveys.column("avoided", "tCO2", en="Avoided", ja="回避量")
SURVEYED = replace(
    JCREDIT,
    name="boiler_surveyed",
    logs=[runs, surveys],
    reference=emissions("EM_BL", total(avoided), "Baseline", "ベースライン排出量"),
)
