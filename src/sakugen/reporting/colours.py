"""The colours of the charts and the workbooks.

They differ in lightness as well as hue, for grey printers and colour-blind readers.
"""

INK, MUTED, RULE, PALE = "#1d2a30", "#5b6b73", "#d5dcdf", "#eef2f3"
SLATE, GREEN, AMBER, RED, BLUE = "#8ea3ad", "#17694f", "#e2a33b", "#b3372b", "#3a6ea5"
SERIES = (BLUE, AMBER, GREEN, SLATE, RED, "#7d5ba6", "#9cc9b4", "#6b4f2e", "#c9d6e8", "#e8c6c0")
