"""Reading the table under a header as records. A row with an error is reported and left out."""

from collections.abc import Sequence

from sakugen.declare.logs import Log
from sakugen.findings import Finding
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.formats.grid import Grid
from sakugen.reading.tables.checks.doubtful_loads import check_no_loads
from sakugen.reading.tables.checks.labelled_records import check_labelled_records
from sakugen.reading.tables.checks.legends import check_legends
from sakugen.reading.tables.checks.multipliers import check_multipliers
from sakugen.reading.tables.checks.passed_over_amounts import note_passed_over_amounts
from sakugen.reading.tables.checks.running_totals import check_running_totals
from sakugen.reading.tables.checks.shared_keys import check_shared_keys
from sakugen.reading.tables.checks.stated_totals import check_stated_totals
from sakugen.reading.tables.checks.status_columns import check_row_kinds
from sakugen.reading.tables.checks.subtotals_by_figures import check_sum_rows
from sakugen.reading.tables.checks.unread_amounts import check_further_amounts
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.rows.apply_row_answers import (
    apply_settled_changes,
    settled_rows,
    skip_settled_rows,
)
from sakugen.reading.tables.rows.classify_rows import classify_rows
from sakugen.reading.tables.rows.filler_rows import (
    pass_over_comparisons,
    pass_over_empty_rows,
    pass_over_page_titles,
    pass_over_unlabelled_totals,
)
from sakugen.reading.tables.rows.ragged_rows import ragged_rows
from sakugen.reading.tables.settlements import Settlements
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.unexplained import warn_of_the_unexplained
from sakugen.reading.tables.values.declared_columns import (
    convert_names_and_dates,
    convert_numbers,
    fill_from_above,
    guess_dates,
    parse_columns,
    qualifiers,
    refuse_blanks,
)
from sakugen.reading.tables.values.table_records import records_of


def read_table(grid: Grid, header: Header, log: Log, project: Project) -> tuple[Records, list[Finding]]:
    """Return the records under a header as they stand, and the findings about their rows.

    This is for a table that is known to be plain, such as a typed row. A user's file goes through
    `read_sheet`, which also asks what its other cells mean. Dates keep their time of day.
    """
    table = convert_table(grid, header, Settlements(grid.file, log, project), check=False)
    return records_of(table), table.errors.findings


def convert_table(
    grid: Grid,
    header: Header,
    settlements: Settlements,
    earlier: Sequence[Records] = (),
    *,
    check: bool = True,
) -> Table:
    """Classify and convert the rows under a header that has no error, and carry out what is settled.

    With `check`, whatever else the table holds is accounted for too, and what is unclear is a doubt.
    `earlier` are the records of the file's sheets before this one.
    """
    columns = parse_columns(grid, header, settlements)
    body = columns.body
    settled = settled_rows(body, settlements) if check else {}
    kinds = classify_rows(body, settled)
    errors = RowErrors(
        grid, header, kinds.records, kinds.findings, settlements=settlements, left_out=kinds.left_out
    )
    table = Table(body, errors, settlements, settled, column_reasons=qualifiers(columns))
    skipped = skip_settled_rows(table)
    pass_over_page_titles(table)
    pass_over_comparisons(table, kinds.totals)
    errors.findings += ragged_rows(body, errors.records)
    pass_over_empty_rows(table, columns.numbers, columns.dates)

    fill_from_above(table, columns)
    convert_numbers(table, columns)
    totals = kinds.totals | pass_over_unlabelled_totals(table, kinds.remarked)
    as_written = dict(table.values)
    apply_settled_changes(table, skipped)
    if check:
        guess_dates(table, columns)
        check_row_kinds(table)
        check_no_loads(table)
        check_legends(table)
        if not check_running_totals(table):
            totals |= check_sum_rows(table, earlier, kinds.unsure)

    convert_names_and_dates(table, columns)
    if check:
        check_further_amounts(table)
        check_multipliers(table)
        check_shared_keys(table)
        warn_of_the_unexplained(table)
    refuse_blanks(table, columns.cells)

    # A sum of rows that have errors would prove nothing.
    if check and not errors.any_refused:
        doubted = check_labelled_records(table, kinds, columns.dates, earlier)
        note_passed_over_amounts(table, doubted, earlier)
    if totals.any() and not errors.any_refused:
        check_stated_totals(table, columns.cells, as_written, totals)
    errors.findings.sort(key=lambda row_finding: (row_finding.place and row_finding.place.row) or 0)
    return table
