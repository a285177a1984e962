"""Eligibility, the watch on the logs in the ground, and what the reports show."""

from sakugen import (
    OURS,
    PLANNING,
    Check,
    Condition,
    Panel,
    Scenarios,
    Text,
    constant,
    given,
    maximum,
    to_date,
    total,
)

from . import logs
from .crediting import (
    GC_L,
    PE,
    L_driven,
    L_lost,
    avoided,
    job,
    kept,
    methane,
    ours,
    reversal,
    stored,
    wood_earns,
)
from .wood import GC, MC, MC_L, MG, SCENARIOS, L, MC_even, MC_gas, fuel

ELIGIBILITY = (
    job.same_function(
        Text("Both designs protect the ground equally well", "どちらの工法も基礎として同等の性能を持つ")
    ),
    Condition("replanted", cite="§3.2", en="The forest is replanted", ja="伐採後に再植林されている"),
    Condition(
        "permanent",
        cite="§3.3",
        en="The logs stay in the ground for good, below the water table",
        ja="丸太を地下水位以深に半永久的に存置する",
    ),
    Condition(
        "sole_claim",
        cite=OURS,
        en="Nobody else claims the logs' carbon",
        ja="丸太の炭素を他者が主張していない",
    ),
)

C_ground = ours(
    "C_ground", maximum(0, to_date(stored - reversal)), "Carbon stored to date", "炭素貯留量の累計"
)
lost_to_date = ours("lost_to_date", to_date(L_lost), "Logs lost to date", "撤去・腐朽した丸太の累計", "m3")
CLOSE = constant(0.05, "%")  # MC is usually given to one decimal place

EARNS_NOTHING = Check(
    "wood-earns-nothing",
    "note",
    (L <= 0) | (kept > methane),
    cite=OURS,
    en="The wood earns nothing. With {MC_L} of its carbon turning to methane, which warms {GWP} times as "
    "much as CO2, the methane ({methane}) outweighs the carbon that stays in the ground ({kept}). A lower "
    "MC needs a source, such as measurements of logs kept below the water table.",
    ja="木材による削減はありません。炭素の {MC_L} がメタン（GWP {GWP}）になるとすると、メタン排出量"
    "（{methane}）が地中に残る炭素（{kept}）を上回るためです。これより低いMCを使うには、"
    "地下水位以深の丸太の実測値などの出典が必要です。",
)
DRY = Check(
    "water-below-heads",
    "warning",
    logs.water_depth <= logs.head_depth,
    cite=OURS,
    shows=(C_ground,),
    en="The water is {water_depth} down, below the pile heads at {head_depth}. Wood above the water "
    "decays, and {C_ground} is at stake. Inspect the heads, and record any loss.",
    ja="地下水位（深さ {water_depth}）が丸太頭部（深さ {head_depth}）より下がっています。水位以浅の木材は"
    "腐朽するため、{C_ground} が失われるおそれがあります。頭部を点検し、腐朽があれば記録してください。",
)
UNREAD = Check(
    "no-groundwater-reading",
    "warning",
    PLANNING | (L_driven <= 0) | (total(given(logs.water_depth)) > 0),
    cite=OURS,
    en="The year has no groundwater reading, so nothing shows that the logs are still under water. "
    "{C_ground} is at stake. Add the readings to logs/groundwater.csv.",
    ja="当年度の地下水位の記録がなく、丸太が水位以深にあることを確認できません。対象となる貯留量は "
    "{C_ground} です。「地下水位」に記録を追加してください。",
)
CHECKS = (
    *job.checks,
    Check(
        "methane-shares-disagree",
        "error",
        (MC - MC_gas <= CLOSE) & (MC_gas - MC <= CLOSE),
        cite="(6)",
        en="MC is {MC}, but GC × MG is {MC_gas}. Correct them, or leave one out.",
        ja="MC は {MC} ですが、GC × MG は {MC_gas} です。値を修正するか、いずれかを削除してください。",
    ),
    Check(
        "more-methane-than-gas",
        "error",
        MC_L <= GC_L,
        cite="(6)",
        en="More carbon turns to methane ({MC_L}) than to gas ({GC_L}). Correct MC or GC.",
        ja="CH4化率（{MC_L}）がガス化率（{GC_L}）を上回っています。MC または GC を修正してください。",
    ),
    Check(
        "gas-understated",
        "error",
        given(GC) | (MC_L <= GC_L * MG),
        cite="(6)",
        en="With MG at {MG}, more carbon turns to gas than the {GC_L} that is assumed. Give GC.",
        ja="MG が {MG} の場合、ガス化率は既定の {GC_L} を上回ります。GC を設定してください。",
    ),
    Check(
        "more-lost-than-driven",
        "warning",
        lost_to_date <= L_driven,
        cite=OURS,
        en="Logs lost to date, {lost_to_date}, exceed those driven in the crediting period, {L_driven}. "
        "Check both records.",
        ja="撤去・腐朽した丸太の累計 {lost_to_date} が、認証対象期間に打設した {L_driven} を超えています。"
        "両方の記録を確認してください。",
    ),
    EARNS_NOTHING,
    DRY,
    UNREAD,
)

PER_UNIT = job.per_unit(PE)
FURTHER = (wood_earns, avoided, *PER_UNIT.figures, *SCENARIOS)
EXHIBITS = (
    Panel(
        Text("Carbon stored and emissions avoided", "炭素貯留量と排出回避量"),
        (stored, methane, reversal, wood_earns, avoided, C_ground),
        checks=(EARNS_NOTHING,),
    ),
    *job.breakdowns({methane.title: methane, stored.title: -stored, reversal.title: reversal}),
    PER_UNIT,
    Scenarios(
        Text("The wood's eight scenarios", "木材の8シナリオ"),
        SCENARIOS,
        base=job.emissions,
        cases={
            Text("Coal, no methane", "石炭・CH4なし"): {fuel: "coal", MC: 0},
            Text("Heavy oil, no methane", "重油・CH4なし"): {fuel: "oil", MC: 0},
            Text("Coal, with MC", "石炭・CH4あり"): {fuel: "coal"},
            Text("Heavy oil, with MC", "重油・CH4あり"): {fuel: "oil"},
        },
        figures=(MC_L, MC_even),
        note=Text(
            "These follow the paper, which counts the logs' whole carbon and the fuel that wood replaces. "
            "Credits count neither the carbon that turns to gas nor any fuel replaced.",
            "論文に従い、丸太の全炭素と燃料代替を計上した値です。クレジットでは、ガス化する炭素と燃料代替は"
            "計上しません。",
        ),
    ),
)
