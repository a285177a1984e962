"""Eligibility, and the checks that every job has."""

from .catalogue import text
from .logs import job

ELIGIBILITY = (job.same_function(text("job.same_function")),)
CHECKS = job.checks
