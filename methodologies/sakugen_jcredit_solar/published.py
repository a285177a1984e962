"""The figures of the scheme's example plan and of registered plans, as transcribed."""

from sakugen import Published, Text

from .catalogue import text
from .equations import EM_PJ_conditioner

EXAMPLE, REGISTERED, UNPRINTED = text("cites.example"), text("cites.registered"), text("reasons.unprinted")
CONDITIONER: dict[str, float | str] = {"generated": 6000, "meter": "before", "CEF": 0.434}


def whole_tonnes(printed: str, baseline: str, project: str, cite: Text) -> Published:
    """Return a printed claim, which is the printed baseline less the project emissions, rounded down."""
    given = {"EM_BL": baseline, "EM_PJ": project}
    return Published(text("published.claim", **given), printed, "credits", given, cite=cite, kind="sum")


PUBLISHED = (
    Published(
        text("published.conditioner"), "52.08", EM_PJ_conditioner, CONDITIONER, cite=EXAMPLE, unit="kgCO2"
    ),
    Published(text("published.battery"), "178.11", cite=EXAMPLE, unit="kgCO2", reason=UNPRINTED),
    Published(text("published.conditioner_share"), "4.07", cite=EXAMPLE, unit="%", reason=UNPRINTED),
    Published(text("published.battery_share"), "13.92", cite=EXAMPLE, unit="%", reason=UNPRINTED),
    whole_tonnes("35317", "43,105,545.86 kgCO2", "7,788,463.64 kgCO2", EXAMPLE),
    whole_tonnes("76", "240.2 tCO2", "163.3 tCO2", REGISTERED),
    whole_tonnes("35", "92.4 tCO2", "56.9 tCO2", REGISTERED),
    whole_tonnes("21", "21.5 tCO2", "0 tCO2", REGISTERED),
)
