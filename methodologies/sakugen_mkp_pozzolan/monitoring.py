"""The monitoring plan of §11: how each figure is obtained, how often, and how it is checked."""

from sakugen import Monitoring, Text

DAILY = Text("Daily", "毎日")
DAILY_REVIEW = Text("The entries are reviewed every day", "記録を毎日確認する")


def published(en: str, ja: str) -> Monitoring:
    """A value that is looked up anew for each report."""
    return Monitoring(
        kind="coefficient",
        method=Text(en, ja),
        frequency=Text("At each report", "報告の都度"),
        control=Text("Confirm that the value is the newest", "最新値であることを確認する"),
    )


def daily(en: str, ja: str) -> Monitoring:
    return Monitoring(method=Text(en, ja), frequency=DAILY, control=DAILY_REVIEW)


IPCC = published("The IPCC's global value", "IPCCの世界共通値")
SHIPPED = daily("Record the tonnes shipped to each destination", "出荷先ごとの出荷量を記録する")
PRODUCED = daily(
    "Record each production day's output and what it used",
    "製造日ごとに生産量と燃料・電力・原料の使用量を記録する",
)
SAMPLED = Monitoring(
    kind="coefficient",
    method=Text(
        "From each lot of 20 t, take 5 kg at each of 4 random points, reduce the whole sample and "
        "measure its carbon by elemental analysis",
        "1ロット20 tにつき無作為の4箇所から5 kgずつ採取し、全量を縮分して元素分析で炭素量を求める",
    ),
    frequency=Text("Each lot", "受入ロットごと"),
    control=Text("Samples are reduced to JIS Z 8833:2001", "縮分はJIS Z 8833:2001による"),
)
CERTIFIED = Monitoring(
    kind="coefficient",
    method=Text("Record the purity on the supplier's composition sheet", "成分表の純度を記録する"),
    frequency=Text("Each receipt", "受入の都度"),
    control=Text("The sheet is checked at each receipt", "受入のたびに成分表を確認する"),
)
ROUTED = Monitoring(
    method=Text(
        "MKP's modes and distances from the contracts with the concrete makers; cement's by asking "
        "the cement and construction trades",
        "MKPの輸送方法と距離はコンクリート製造者との契約から、セメントは業界関係者への聞き取りから求める",
    ),
    frequency=Text("Each year in the monitored band", "モニタリング対象の場合は毎年"),
    control=Text("Checked against the contracts and a map", "契約書と地図で確認する"),
)
