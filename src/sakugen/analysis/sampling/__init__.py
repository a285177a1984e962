"""Monetary-unit sampling of a period's records, with tonnes in place of money.

`population` lists what can be drawn, `selection` draws from it, `sample` follows the items through further
draws and revisions, and `evaluation` projects what the evidence showed.
"""
