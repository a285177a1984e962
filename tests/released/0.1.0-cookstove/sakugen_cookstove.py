"""Metered electric stoves that replace wood and gas, as Gold Standard project GS11817 computes them."""

from pathlib import Path

from sakugen import (
    NOTHING,
    OURS,
    Check,
    Condition,
    Equation,
    Log,
    Methodology,
    Monitoring,
    Parameter,
    Text,
    mean,
    total,
)

WORKBOOK = Text("the project's workbook", "プロジェクトの計算ブック")

meters = Log(
    "meters",
    en="Meter readings",
    ja="電力計記録",
    cite=WORKBOOK,
    monitoring=Monitoring(
        method=Text("Each stove's own meter", "各調理器の電力計"), frequency=Text("Monthly", "毎月")
    ),
)
stoves = meters.column("stoves", "", en="Stoves", ja="台数", default=1)
electricity = meters.column(
    "electricity", "MWh", en="Electricity a stove", ja="1台あたり電力量", blank=NOTHING
)

fuels = Log(
    "fuels",
    en="Fuels replaced",
    ja="代替される燃料",
    rows="yearly",
    cite=WORKBOOK,
    monitoring=Monitoring(
        method=Text("A survey of households", "世帯調査"), frequency=Text("Yearly", "年1回")
    ),
)
fuels.text("fuel", en="Fuel", ja="燃料")
use = fuels.column("use", "kg/day", en="Use", ja="使用量")
heat = fuels.column("heat", "TJ/t", en="Heat", ja="発熱量")
co2 = fuels.column("co2", "tCO2/TJ", en="CO2", ja="CO2排出係数")
other_gases = fuels.column("other_gases", "tCO2/TJ", en="Other gases", ja="その他のガスの排出係数")
non_renewable = fuels.column("non_renewable", "", en="Non-renewable share", ja="非再生可能割合", maximum=1)
share = fuels.column("share", "", en="Share of cooking", ja="調理に占める割合", maximum=1)
meal = fuels.column("meal", "MJ", en="Energy of a test meal", ja="試験調理の消費エネルギー")

SC_p = Parameter(
    "SC_p",
    "MJ",
    en="The stove's energy for a test meal",
    ja="電気調理器の試験調理の消費エネルギー",
    cite=WORKBOOK,
)
EF_el = Parameter(
    "EF_el", "tCO2/MWh", en="Factor of the grid", ja="系統電力の排出係数", cite=WORKBOOK, recheck=True
)
TDL = Parameter("TDL", "%", en="Losses of the grid", ja="送配電損失率", cite=WORKBOOK)

EG = Equation("EG", "MWh", total(stoves * electricity), en="Electricity used", ja="電力使用量", cite=WORKBOOK)
SC_b = Equation(
    "SC_b",
    "MJ",
    total(share * meal),
    en="The old stoves' energy for a test meal",
    ja="従来の調理器の試験調理の消費エネルギー",
    cite=WORKBOOK,
)
# The weighting is inferred: it gives the published 93.74, where the stated one, by share, gives 94.32.
EF_b = Equation(
    "EF_b",
    "tCO2/TJ",
    mean(co2 * non_renewable + other_gases, weight=use * heat),
    en="Factor of the fuels replaced",
    ja="代替される燃料の排出係数",
    cite=OURS,
)
RE = Equation(
    "RE", "tCO2", EG * SC_b / SC_p * EF_b, en="Reference emissions", ja="リファレンス排出量", cite=WORKBOOK
)
PE = Equation(
    "PE", "tCO2", EG * EF_el * (1 + TDL), en="Project emissions", ja="プロジェクト排出量", cite=WORKBOOK
)

METHODOLOGY = Methodology(
    "cookstove",
    version="1.0",
    en="Metered electric cookstoves",
    ja="電力計付き電気調理器",
    publication=Text(
        "The calculation workbook of Gold Standard project GS11817",
        "Gold Standard プロジェクト GS11817 の計算ブック",
    ),
    standing=Text(
        "It follows one registered project's calculation, and is not the whole of its methodology.",
        "登録済みプロジェクト1件の計算に倣ったもので、方法論の全体ではありません。",
    ),
    logs=(meters, fuels),
    reference=RE,
    project=PE,
    eligibility=(
        Condition(
            "metered",
            en="Each stove is metered",
            ja="各調理器の電力を計測している",
            cite=OURS,
        ),
    ),
    checks=(
        Check(
            "shares-over-one",
            "error",
            total(share) <= 1,
            cite=OURS,
            en="The fuels' shares of cooking add up to more than 1. Correct the survey's rows.",
            ja="調理に占める割合の合計が1を超えています。調査結果の行を修正してください。",
        ),
    ),
    example=Path(__file__).parent / "example",
)
