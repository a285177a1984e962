"""The steps that make one log of a project's files. `assemble` runs them in this order:

1. `read_folder` finds the files. `read_file` parses a log's own, and `mapped_files` another system's export.
2. The `meter_*` modules turn an export's readings into days, and join its meters.
3. `journal` applies the typed rows, corrections and withdrawals.
4. `merge` joins the files, so that a repeated row counts once, and `related_rows` checks row against row.

`curves` then fills the cells that are read off an instrument's file. `describe_file` repeats the steps for
one file, to show how it is understood.
"""
