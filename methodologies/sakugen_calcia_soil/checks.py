"""Eligibility (§2), the cores (appendix b), and what the reports show."""

from sakugen import (
    OURS,
    Check,
    Condition,
    Equation,
    Panel,
    Parameter,
    Scatter,
    Text,
    constant,
    maximum,
    to_date,
    total,
)

from . import logs
from .equations import PE, RA, RR, E_early, E_mix, I_cal, I_t, avoided, job, stored, tested, treated
from .laboratory import COARSE, VOIDING, C_sc, CC_s, tested_mass

MIX = Text("appendix a.1", "付録a.1")
strength = Parameter("strength", "MPa", en="Strength of the mix", ja="改質土の強度", cite=MIX)
strength_needed = Parameter(
    "strength_needed", "MPa", en="Strength that the design needs", ja="必要強度", cite=MIX
)

ELIGIBILITY = (
    job.same_function(Text("Both designs meet the same requirement", "どちらの設計も同じ要求性能を満たす")),
    Condition(
        "net_negative",
        cite="§2",
        tests=(I_cal < 0,),
        en="The mix takes up more CO2 than the making of its materials emits",
        ja="改質土のCO2排出量が正味でマイナスである",
    ),
    Condition(
        "strength",
        cite=MIX,
        tests=(strength >= strength_needed,),
        en="The mix has the strength that the design needs",
        ja="配合が設計上の必要強度を満たす",
    ),
    Condition(
        "sole_claim",
        cite=OURS,
        en="Nobody else, such as the steelworks, claims the slag's uptake",
        ja="改質材のCO2吸収量を、製鉄所など他者が主張していない",
    ),
)

C_cal = Equation(
    "C_cal",
    "kgCO2/t",
    logs.TC * constant(44, "kgCO2") / constant(12, "t") * 1000,
    en="All the carbon in a tonne of the fill, as CO2",
    ja="改質土の全CO2貯留量",
    cite="(b.1)",
)
initial, later = logs.stage.is_("initial"), logs.stage.is_("later")
C_initial = Equation(
    "C_initial",
    "kgCO2/t",
    to_date(total(C_cal * initial)) / to_date(total(initial)),
    en="The mean of the initial cores, to date",
    ja="初期のコアの平均（累計）",
    cite=logs.cores.cite,
)
C_later = Equation(
    "C_later",
    "kgCO2/t",
    total(C_cal * later) / total(later),
    en="The mean of this year's later cores",
    ja="当年度の経年コアの平均",
    cite=logs.cores.cite,
)
C_lost = Equation(
    "C_lost",
    "tCO2",
    maximum(0, C_initial - C_later) * to_date(total(logs.slag + logs.soil + logs.ground_slag)),
    en="The fall, over the whole mass placed, water and all",
    ja="減少量を打設した全質量（水分を含む）に乗じた値",
    cite=OURS,
)
CARBON_FELL = Check(
    "total-carbon-fell",
    "warning",
    C_later >= C_initial,
    cite=logs.cores.cite,
    shows=(C_lost,),
    en="The cores' total carbon has fallen from {C_initial} to {C_later}. Over the whole fill, up to "
    "{C_lost} is at stake. Find out whether organic carbon or carbonate is being lost.",
    ja="コアの全CO2貯留量が {C_initial} から {C_later} に減少しています。改質土全体では最大 {C_lost} に"
    "相当します。有機炭素と無機炭素のどちらが失われているか確認してください。",
)
UNTREATED = Check(
    "uptake-in-the-yard",
    "warning",
    treated.is_("yes") | (stored <= 0),
    cite=OURS,
    en="The slag is not declared treated, so it took up its {stored} in the yard, and would have done so "
    "without the project. The guideline counts that, and so does this report.",
    ja="改質材は炭酸化処理なしとされているため、吸収量 {stored} はヤードで自然に吸収されたもので、"
    "プロジェクトがなくても生じたと考えられます。ガイドラインに従い計上しています。",
)
UNTESTED = Check(
    "slag-untested",
    "warning",
    tested >= constant(100, "%"),
    cite=OURS,
    en="Valid tests cover {tested} of the slag placed. The rest earns nothing. Add the missing lots to the "
    "slag tests; in logs/, date each in the year in which it is placed.",
    ja="有効な試験があるのは、打設する改質材の {tested} です。残りの吸収量は計上しません。不足するロットを"
    "「改質材試験」に追加してください（logs/ では打設した年度の日付とします）。",
)
DENSEST = constant(4, "t/m3")  # twice the mixes of table a.2, so a row beyond it has a slip in it
CHECKS = (
    *job.checks,
    Check(
        "placement-too-dense",
        "error",
        logs.slag + logs.soil + logs.ground_slag <= logs.volume * DENSEST,
        cite=OURS,
        en="These materials cannot fit in {volume}. Enter the volume placed, and the masses in tonnes.",
        ja="材料の使用量が打設量 {volume} に対して多すぎます。打設量と、質量の単位（t）を確認してください。",
    ),
    Check(
        "treatment-nearly-free",
        "warning",
        treated.is_("no") | (I_t >= constant(0.1, "kgCO2/t")),
        cite=OURS,
        en="The slag is treated, yet I_t is only {I_t}. Check its unit, and that it counts all the energy.",
        ja="炭酸化処理ありですが、I_t が {I_t} と小さすぎます。"
        "単位と、エネルギーの計上漏れを確認してください。",
    ),
    *VOIDING,
    COARSE,
    UNTESTED,
    UNTREATED,
    CARBON_FELL,
)

PER_UNIT = job.per_unit(PE)
FURTHER = (CC_s, RA, RR, avoided, *PER_UNIT.figures)
EXHIBITS = (
    Panel(
        Text("Carbon stored and emissions avoided", "炭素貯留量と排出回避量"),
        (stored, avoided, RA, RR),
        note=Text(
            "Organic carbon in the soil and uptake by ground slag earn nothing (notes 1 and 2).",
            "浚渫土の有機炭素と高炉スラグ微粉末のCO2吸収は計上しません（注1、注2）。",
        ),
    ),
    *job.breakdowns({E_mix.title: E_mix + E_early, stored.title: -stored}),
    PER_UNIT,
    Panel(
        Text("Cores of the fill", "施工後の全CO2貯留量"),
        (C_initial, C_later),
        checks=(CARBON_FELL,),
        note=Text("A rise earns nothing.", "増加分はクレジットになりません。"),
    ),
    Scatter(Text("Scatter between lots", "ロット間のばらつき"), C_sc, weight=tested_mass, label=logs.lot),
)
