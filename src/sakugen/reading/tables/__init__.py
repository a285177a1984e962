"""The steps that turn a Grid of cells into a log's typed Records, and account for every other cell.

`workbook` decides which sheets of a file join the log, and `sheet` which tables of a sheet do. `read` then
takes one table through these steps, each of which adds its verdicts to a `Table`:

1. `layout` has found the header, its columns and their units.
2. `rows` tells the records from totals, notes and unused rows.
3. `values` converts the records' cells to numbers, names and dates.
4. `checks` refuses what could raise the credit, such as a void row or a running total.
5. `unexplained` warns of whatever is left that could change a figure.

`words` says what a cell's words mean, and `settlements` what the project has answered to a doubt.
`description` shows the outcome, cell by cell.
"""
