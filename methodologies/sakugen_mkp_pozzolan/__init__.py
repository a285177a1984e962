"""MKP: a metakaolin admixture fired from coal waste. A tonne shipped replaces a tonne of cement."""

from pathlib import Path

from .catalogue import declare
from .checks import CHECKS, ELIGIBILITY
from .equations import PE, RE, LE_t
from .logs import production, receipts, shipments, transport
from .lots import lots

METHODOLOGY = declare.methodology(
    "mkp_pozzolan",
    version="1.0",
    logs=(production, shipments, lots, receipts, transport),
    reference=RE,
    project=PE,
    leakage=LE_t,
    eligibility=ELIGIBILITY,
    checks=CHECKS,
    example=Path(__file__).parent / "example",
)
