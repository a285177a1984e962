"""What the plant records (§11). The rules for blanks are ours; each errs against the credit."""

from sakugen import NOTHING, OURS, UNKNOWN, Assume, Equation, Highest, Log, Text, WorstRate, constant

from .monitoring import CERTIFIED, PRODUCED, ROUTED, SAMPLED, SHIPPED

production = Log(
    "production", en="Production", ja="製造日報", rows="daily", cite="§11 (2)", monitoring=PRODUCED
)
output = production.column("output", "t", en="Output", ja="生産量", blank=NOTHING)
WORST = WorstRate(per=output)
fuel = production.column("fuel", "kL", en="Fuel", ja="燃料使用量", blank=WORST)
electricity = production.column("electricity", "kWh", en="Electricity", ja="電力使用量", blank=WORST)
coal_waste = production.column("coal_waste", "t", en="Coal waste", ja="ボタ投入量", blank=WORST)
carbonate = production.column("carbonate", "t", en="Carbonate", ja="炭酸カルシウム投入量", blank=WORST)

shipments = Log("shipments", en="Shipments", ja="出荷記録", cite="§11 (1)", monitoring=SHIPPED)
shipped_to = shipments.text("destination", en="Destination", ja="出荷先")
quantity = shipments.column("quantity", "t", en="Quantity", ja="出荷量", blank=NOTHING)
shipments.text("slip", en="Slip", ja="伝票番号", key=True, optional=True)

lots = Log("coal_waste_lots", en="Coal waste lots", ja="ボタ受入記録", cite="§11 (2)", monitoring=SAMPLED)
lots.text("lot", en="Lot", ja="ロット番号", key=True)
lot_mass = lots.column("mass", "t", en="Mass", ja="受入量", weight=True)
samples = lots.column("samples", "", en="Samples", ja="採取箇所数", blank=UNKNOWN)
sample_mass = lots.column("sample_mass", "kg", en="Sample mass", ja="試料量", blank=UNKNOWN)
sampled = Equation(
    "sampled", "%", sample_mass / lot_mass, en="Share of the lot sampled", ja="採取率", cite=OURS
)
# Note 1 of §11 holds the sampling to the 0.09% that the coal trade takes.
WELL_SAMPLED = (samples >= 4) & (sampled >= constant(0.09, "%"))
carbon = lots.column("carbon", "%", en="Carbon", ja="炭素含有率", blank=Highest(valid=WELL_SAMPLED))

receipts = Log(
    "carbonate_receipts",
    en="Carbonate receipts",
    ja="炭酸カルシウム受入記録",
    cite="§11 (2)",
    monitoring=CERTIFIED,
)
receipts.text("lot", en="Lot", ja="ロット番号", key=True)
receipt_mass = receipts.column("mass", "t", en="Mass", ja="受入量", weight=True)
purity = receipts.column("purity", "%", en="Purity", ja="純度", blank=Assume(100))

transport = Log(
    "transport",
    en="Transport",
    ja="輸送経路",
    rows="yearly",
    optional=True,
    cite="§11 (3)",
    monitoring=ROUTED,
)
leg_to = transport.text("destination", en="Destination", ja="出荷先")
cargo = transport.text(
    "cargo", en="Cargo", ja="貨物", choices={"mkp": Text("MKP", "MKP"), "cement": Text("cement", "セメント")}
)
mode = transport.text("mode", en="Mode", ja="輸送方法")
distance = transport.column("distance", "km", en="Distance", ja="輸送距離", monitoring=ROUTED)

LOGS = (production, shipments, lots, receipts, transport)
