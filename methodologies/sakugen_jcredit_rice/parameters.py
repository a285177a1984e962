"""The values that the methodology fixes."""

from .catalogue import declare

GWP = declare.parameter("GWP", "tCO2/tCH4", cite="(1)–(4)", default=28, fixed=True)
R = declare.parameter("R", "%", cite="(8)", default=30, fixed=True)
