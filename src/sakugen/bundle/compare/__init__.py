"""Compares the documents in a bundle with those that its inputs give, where their bytes differ.

`documents` chooses how each file is compared. `html`, `charts`, `pdf` and `workbook` each read one format.
A file that holds anything which sakugen does not write is not compared, since that could hide a figure.
`passages` holds each figure of another release's document against the figure that has its role today, and
`other_release` and `wording` supply what that release showed or worded otherwise.
"""
