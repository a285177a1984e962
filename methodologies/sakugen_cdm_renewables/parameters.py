"""What a project says of its plant."""

from .catalogue import declare, text

BOTH, ACM0002 = text("cites.both"), text("cites.acm0002")

technology = declare.setting("technology", cite=BOTH, choices=declare.choices("technology"))
capacity = declare.parameter("capacity", "MW", cite=BOTH)
reservoir_area = declare.parameter("reservoir_area", "m2", cite=ACM0002)
