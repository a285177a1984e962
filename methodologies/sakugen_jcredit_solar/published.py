"""The figures of the scheme's example plan and of registered plans, as transcribed."""

from sakugen import Published

from .catalogue import text
from .equations import EM_PJ_conditioner

EXAMPLE, UNPRINTED = text("cites.example"), text("reasons.unprinted")
CONDITIONER: dict[str, float | str] = {"generated": 6000, "meter": "before", "CEF": 0.434}

PUBLISHED = (
    Published(
        text("published.conditioner"), "52.08", EM_PJ_conditioner, CONDITIONER, cite=EXAMPLE, unit="kgCO2"
    ),
    Published(text("published.battery"), "178.11", cite=EXAMPLE, unit="kgCO2", reason=UNPRINTED),
    Published(text("published.conditioner_share"), "4.07", cite=EXAMPLE, unit="%", reason=UNPRINTED),
    Published(text("published.battery_share"), "13.92", cite=EXAMPLE, unit="%", reason=UNPRINTED),
)
