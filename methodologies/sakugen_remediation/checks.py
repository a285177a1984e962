"""Eligibility, and the checks that every job has."""

from .catalogue import text
from .logs import concentration, job, limit

ELIGIBILITY = (job.same_function(text("job.same_function"), tests=(concentration <= limit,)),)
CHECKS = job.checks
