"""Eligibility, and a check of the survey."""

from sakugen import OURS, total

from . import logs
from .catalogue import declare

ELIGIBILITY = (declare.condition("metered", cite=OURS),)
CHECKS = (declare.check("shares-over-one", "error", total(logs.share) <= 1, cite=OURS),)
