"""Eligibility (§4), and our own checks of stock and raw material."""

from collections.abc import Callable

from sakugen import (
    OURS,
    Check,
    Condition,
    Equation,
    Expr,
    Parameter,
    Setting,
    earlier,
    given,
    latest,
    maximum,
    minimum,
    to_date,
    total,
)

from . import logs
from .equations import PE, PEC, PFC, EW_cc, EW_cw, P, PWC_cc, PWC_cw, made
from .parameters import CE, PCV, EF_e, EF_f


def test_results(name: str, unit: str, en: str, ja: str) -> tuple[Expr, Expr]:
    """An optional test of concrete with MKP, and of concrete without it."""
    return (
        Parameter(f"{name}_mkp", unit, en=f"{en}, with MKP", ja=f"{ja}（MKP使用）", cite="§4"),
        Parameter(f"{name}_plain", unit, en=f"{en}, without MKP", ja=f"{ja}（MKP不使用）", cite="§4"),
    )


strength, plain_strength = test_results("strength", "MPa", "Compressive strength", "圧縮強度")
chloride, plain_chloride = test_results("chloride", "cm2/year", "Chloride diffusion", "塩化物イオン拡散係数")
formwork, plain_formwork = test_results("formwork", "day", "Days in formwork", "型枠存置期間")

ELIGIBILITY = (
    Condition(
        "manufacture",
        cite="§4 (1)",
        tests=(PWC_cw > PWC_cc,),
        en="MKP is fired and cooled for the purpose, mainly from coal waste",
        ja="ボタを主原料とし、MKPの製造を目的に焼成・冷却している",
    ),
    Condition(
        "use",
        cite="§4 (2)",
        en="MKP replaces cement in concrete",
        ja="MKPをコンクリートのセメント代替として使用している",
    ),
    Condition(
        "performance",
        cite="§4 (3)",
        tests=(strength >= plain_strength, chloride <= plain_chloride),
        en="That concrete is at least as strong and as resistant to salt as concrete without MKP",
        ja="圧縮強度と耐塩害性能が、MKPを使わないコンクリートと同等以上である",
    ),
    # The publication says "about as long" and gives no margin, so we allow none.
    Condition(
        "formwork",
        cite="§4 (4)",
        tests=(formwork <= plain_formwork,),
        en="Formwork stays on about as long, so the works take no longer",
        ja="型枠存置期間が同程度で、工期に影響しない",
    ),
)

CE_searched = Setting(
    "CE_searched", en="Where a published CE was looked for", ja="国別の排出原単位CEを探した資料", cite=OURS
)
opening_stock = Parameter(
    "opening_stock",
    "t",
    en="MKP in stock on the first day",
    ja="開始日のMKP在庫量",
    cite=OURS,
    default=0,
    yearly=False,
)
available = Equation(
    "available",
    "t",
    opening_stock + to_date(made),
    en="Opening stock and output to date",
    ja="期首在庫と生産量の累計",
    cite=OURS,
)
shipped = Equation("shipped", "t", to_date(P), en="Shipments to date", ja="出荷量の累計", cite=OURS)
used = Equation(
    "used",
    "t",
    to_date(total(logs.coal_waste)),
    en="Coal waste used to date",
    ja="ボタ投入量の累計",
    cite=OURS,
)
received = Equation(
    "received",
    "t",
    to_date(total(logs.lot_mass)),
    en="Coal waste received to date",
    ja="ボタ受入量の累計",
    cite=OURS,
)


def shipped_of(output: Expr) -> Expr:
    """First in, first out: how much of this year's shipments was among the first `output` that was made."""
    return maximum(0, minimum(opening_stock + output, shipped) - maximum(opening_stock, earlier(P)))


def emitted(of: Callable[[Expr], Expr]) -> Expr:
    """For a tonne made at another year's rates, with this year's factors."""
    return of(PFC) * PCV * EF_f + of(PEC) * EF_e + of(PWC_cw * EW_cw + PWC_cc * EW_cc)


from_older = Equation(
    "from_older",
    "t",
    shipped_of(earlier(made) - latest(made)),
    en="Shipments from stock made before last year",
    ja="前々年度以前に製造した在庫からの出荷量",
    cite=OURS,
)
from_last = Equation(
    "from_last",
    "t",
    shipped_of(earlier(made)) - from_older,
    en="Shipments from stock made last year",
    ja="前年度に製造した在庫からの出荷量",
    cite=OURS,
)
PE_last = Equation(
    "PE_last",
    "tCO2/t",
    emitted(latest),
    en="Emissions of a tonne made last year",
    ja="前年度の製造1 tあたりの排出量",
    cite=OURS,
)
PE_older = Equation(
    "PE_older",
    "tCO2/t",
    emitted(lambda rate: latest(latest(rate))),
    en="Emissions of a tonne made the year before that",
    ja="前々年度の製造1 tあたりの排出量",
    cite=OURS,
)
from_worse = Equation(
    "from_worse",
    "t",
    from_last * (PE_last > PE / P) + from_older * (PE_older > PE / P),
    en="Shipments from stock made at worse rates",
    ja="当年度より悪い原単位で製造した在庫からの出荷量",
    cite=OURS,
)
undercharged = Equation(
    "undercharged",
    "tCO2",
    from_last * maximum(0, PE_last - PE / P) + from_older * maximum(0, PE_older - PE / P),
    en="Emissions of that stock beyond this year's rates",
    ja="在庫の排出量のうち当年度の原単位を超える分",
    cite=OURS,
)

CHECKS = (
    Check(
        "shipped-more-than-made",
        "error",
        shipped <= available,
        cite=OURS,
        en="Shipments to the year's end, {shipped}, exceed the opening stock and output, {available}. "
        "Look for missing production days or repeated shipments, or give opening_stock.",
        ja="年度末までの出荷量 {shipped} が、期首在庫と生産量の合計 {available} を超えています。"
        "製造日報の抜けや出荷の重複を確認するか、opening_stock を設定してください。",
    ),
    Check(
        "sample-heavier-than-lot",
        "error",
        logs.sampled <= 1,
        cite=OURS,
        en="The sample, {sample_mass}, is heavier than its lot, {mass}. Check both and their units.",
        ja="試料量 {sample_mass} がロットの受入量 {mass} を超えています。値と単位を確認してください。",
    ),
    Check(
        "used-more-than-received",
        "warning",
        used <= received,
        cite=OURS,
        en="Coal waste used to the year's end, {used}, exceeds that received, {received}. "
        "Add the missing lots: their carbon has not been measured.",
        ja="年度末までのボタ投入量 {used} が受入量 {received} を超えています。"
        "炭素量が未測定のロットがないか、受入記録を確認してください。",
    ),
    Check(
        "stock-made-at-worse-rates",
        "warning",
        from_worse <= 0.1 * P,
        cite=OURS,
        shows=(undercharged,),
        en="{from_worse} of the shipments came from stock made at worse rates than this year's. "
        "The methodology charges this year's rates, which leaves {undercharged} at stake.",
        ja="出荷量のうち {from_worse} は、当年度より悪い原単位で製造した在庫です。"
        "方法論に従い当年度の原単位で算定しているため、{undercharged} が過大となっているおそれがあります。",
    ),
    Check(
        "method-2-unexplained",
        "warning",
        given(CE) | given(CE_searched),
        cite="§7",
        en="Method 2 is only for a country with no published cement factor. "
        "Give CE, or say in CE_searched where you looked for one.",
        ja="算定方法2は、セメントの国別排出原単位が公表されていない場合に限り使えます。"
        "CE を設定するか、調べた資料を CE_searched に記載してください。",
    ),
)
