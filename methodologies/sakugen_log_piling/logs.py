"""What the site records, beside the inventory."""

from sakugen import NOTHING, OURS, Log, Monitoring, Text

piles = Log(
    "piles",
    en="Piles driven",
    ja="丸太打設記録",
    cite=OURS,
    optional=True,
    monitoring=Monitoring(
        method=Text(
            "Record the area improved, the species, and the logs' volume or their count, diameter and length",
            "改良面積と樹種、丸太の材積（または本数・直径・長さ）を記録する",
        ),
        frequency=Text("As the logs are driven", "打設の都度"),
        control=Text("Checked against the timber's delivery slips", "木材の納品書と照合する"),
    ),
)
area = piles.column("area", "m2", en="Area improved", ja="改良面積", blank=NOTHING)
species = piles.text("species", en="Species", ja="樹種")
count = piles.column("count", "", en="Count", ja="本数", optional=True)
# No pile is a metre thick, so more than that is centimetres in the wrong unit.
diameter = piles.column("diameter", "m", en="Diameter", ja="直径", optional=True, maximum=1)
length = piles.column("length", "m", en="Length", ja="長さ", optional=True, maximum=50)
volume = piles.column("volume", "m3", en="Volume", ja="材積", unless=(count, diameter, length))

groundwater = Log(
    "groundwater",
    en="Groundwater",
    ja="地下水位",
    cite=OURS,
    optional=True,
    monitoring=Monitoring(
        method=Text(
            "Read the depth of the water in a well, against the depth of the highest pile heads near it",
            "観測井の地下水位と、付近で最も浅い丸太頭部の深さを記録する",
        ),
        frequency=Text("At least once a year", "年1回以上"),
    ),
)
groundwater.text("well", en="Well", ja="観測井", optional=True)
# Depths are positive downwards. A negative one is refused, lest GL−1.5 pass for water above the ground.
water_depth = groundwater.column("water_depth", "m", en="Depth of the water", ja="地下水位の深さ")
head_depth = groundwater.column("head_depth", "m", en="Depth of the pile heads", ja="丸太頭部の深さ")

losses = Log(
    "losses",
    en="Logs lost",
    ja="丸太の撤去・腐朽",
    cite=OURS,
    optional=True,
    repeats_count=True,
    monitoring=Monitoring(
        method=Text(
            "Record the logs that are pulled out or found decayed",
            "引き抜いた丸太や腐朽が見つかった丸太を記録する",
        ),
        frequency=Text("When it happens", "発生の都度"),
    ),
)
lost = losses.column("volume", "m3", en="Volume lost", ja="撤去・腐朽した材積")
losses.text("cause", en="Cause", ja="原因", optional=True)
