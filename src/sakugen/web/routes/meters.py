"""The register of meters, with their calibrations and certificates."""

from fastapi import Response

from sakugen.engine.meter_corrections import column_title, measured_columns
from sakugen.findings import Refusal, error
from sakugen.inputs.meters import Calibration, Meter
from sakugen.ledger.attachments import evidence_file
from sakugen.ledger.database import Missing
from sakugen.ledger.source import LedgerSource
from sakugen.reading.evidence import certificates
from sakugen.reading.source import ProjectFiles
from sakugen.scheduler.daily_check import CALIBRATION_NOTICE
from sakugen.text import listing
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field
from sakugen.web.forms.meter import calibration_fields, meter_fields, read_calibration, read_meter, written
from sakugen.web.forms.save_toml import form_digest, save
from sakugen.web.responses import redirect, render

router = project_router()


@router.get("/meters")
def meters_page(context: AnyMember) -> Response:
    meters = context.settings.meters
    with context.ledger.reading() as session:
        stored = certificates(ProjectFiles(LedgerSource(session, context.project)), meters)
    measures = {m.id: listing(map(column_title, measured_columns(context.methodology, m))) for m in meters}
    return render(context, "meters", certificates=stored, measures=measures, notice=CALIBRATION_NOTICE)


def _find(context: ProjectContext, name: str) -> tuple[int, Meter]:
    """Return the meter with this id, and its position in project.toml."""
    for index, meter in enumerate(context.settings.meters):
        if meter.id == name:
            return index, meter
    raise Missing(error("web.not-found"))


def _render_form(
    context: ProjectContext, page: str, name: str, fields: list[Field], refusal: Refusal | None = None
) -> Response:
    return render(context, page, refusal, name=name, fields=fields, form_digest=form_digest(fields))


@router.get("/meter")
def meter_page(context: AnyMember, name: str = "") -> Response:
    meter = _find(context, name)[1] if name else None
    return _render_form(context, "meter", name, meter_fields(context.methodology, meter))


@router.post("/meter")
def save_meter(context: Proponent, name: str = "") -> Response:
    """Change or remove the meter `name`, or with no name add the one that the form gives."""
    meters = context.settings.meters
    index, meter = _find(context, name) if name else (len(meters), None)
    fields, entry = meter_fields(context.methodology, meter), None
    try:
        if not context.form["remove"]:
            others = [other for other in meters if other is not meter]
            entry = (written(meter) if meter else {}) | read_meter(context.form, context.methodology, others)
        save(context, fields, {("meters", index): entry})
    except Refusal as refusal:
        return _render_form(context, "meter", name, fields, refusal)
    return redirect(context.url("meters", done="saved"))


def _calibration(meter: Meter, number: int) -> Calibration | None:
    """Return a meter's calibration by its number from 1, or None for 0, which is a new one."""
    if not 0 <= number <= len(meter.calibrations):
        raise Missing(error("web.not-found"))
    return meter.calibrations[number - 1] if number else None


@router.get("/calibration")
def calibration_page(context: AnyMember, name: str = "", number: int = 0) -> Response:
    calibration = _calibration(_find(context, name)[1], number)
    return _render_form(
        context, "calibration", name, calibration_fields(calibration, context.paths("evidence"))
    )


@router.post("/calibration")
def save_calibration(context: Proponent, name: str = "", number: int = 0) -> Response:
    """Add, change or remove a calibration. An uploaded certificate is stored with it, or not at all."""
    (index, meter), form = _find(context, name), context.form
    fields = calibration_fields(_calibration(meter, number), context.paths("evidence"))
    entries = [written(c) for position, c in enumerate(meter.calibrations, start=1) if position != number]
    certificate, evidence = form["evidence"], dict[str, bytes]()
    try:
        if not form["remove"]:
            if "file" in form.files:
                with context.ledger.reading() as session:
                    certificate = evidence_file(session, context.project, *form.files["file"])
                evidence[certificate] = form.files["file"][1]
            entries.append(read_calibration(form, certificate))
        entries.sort(key=lambda entry: entry["from"])
        save(context, fields, {("meters", index, "calibrations"): entries or None}, evidence)
    except Refusal as refusal:
        return _render_form(context, "calibration", name, fields, refusal)
    return redirect(context.url("meters", done="saved"))
