"""The forms of a meter and of one of its calibrations, and the entries of `[[meters]]` that they give."""

from collections.abc import Sequence
from typing import Any

from sakugen.declare.methodology import Methodology
from sakugen.engine.meter_corrections import column_title, measured_columns, readable_columns
from sakugen.findings import Refusal, field_error
from sakugen.inputs.meters import Calibration, Meter
from sakugen.text import Text, fold, message
from sakugen.web.forms.fields import Field
from sakugen.web.forms.values import field_text, parse_date, parse_number
from sakugen.web.request_body import UPLOAD_MB, Form


def meter_fields(methodology: Methodology, meter: Meter | None) -> list[Field]:
    """Return the fields of a meter, with a box to tick for each column that it may measure."""
    measured = measured_columns(methodology, meter) if meter else []
    error, hint = field_text(meter and meter.max_error), message("meters.max_error_hint")
    return [
        Field("id", message("meters.id"), value=meter.id if meter else "", required=True),
        Field("max_error", _in_percent("meters.max_error"), "number", error, hint, required=True),
        *(
            Field(name, column_title(column), "flag", "on" * (column in measured))
            for name, column in readable_columns(methodology).items()
        ),
        *(
            [Field("remove", message("meters.remove"), "flag", hint=message("meters.remove_hint"))]
            if meter
            else []
        ),
    ]


def read_meter(form: Form, methodology: Methodology, others: Sequence[Meter]) -> dict[str, Any]:
    """Return the keys of a meter that its form gives. `others` are the project's other meters."""
    form.require("id", "max_error")
    if any(fold(other.id) == fold(form["id"]) for other in others):
        raise Refusal(field_error("id", "web.name-taken", name=form["id"]))
    if not 0 < (error := parse_number("max_error", form["max_error"])) < 100:
        raise Refusal(field_error("max_error", "meters.bad-meter.error"))
    columns = list(readable_columns(methodology))
    if not (measures := [name for name in columns if form[name]]):
        raise Refusal(field_error(columns[0], "meters.bad-meter"))
    return {"id": form["id"], "measures": measures, "max_error": error}


def calibration_fields(calibration: Calibration | None, evidence: Sequence[str]) -> list[Field]:
    """Return the fields of a calibration. `evidence` are the stored files that may be its certificate."""
    stored = {key: field_text(value) for key, value in (written(calibration) if calibration else {}).items()}
    first, last, error, path = (stored.get(key, "") for key in ("from", "to", "error", "evidence"))
    files = {"": "—"} | {name: name for name in filter(None, [path, *evidence])}
    return [
        Field("from", message("meters.calibrated_from"), "date", first, required=True),
        Field("to", message("meters.calibrated_to"), "date", last, required=True),
        Field("error", _in_percent("meters.found"), "number", error, message("meters.found_hint")),
        Field("evidence", message("meters.certificate"), "choice", path, options=files),
        Field(
            "file", message("meters.new_certificate"), "file", hint=message("web.size_limit", most=UPLOAD_MB)
        ),
        *([Field("remove", message("meters.remove_calibration"), "flag")] if calibration else []),
    ]


def read_calibration(form: Form, certificate: str) -> dict[str, Any]:
    """Return the calibration that a form gives, with the path of its certificate."""
    form.require("from", "to")
    first, last = (parse_date(name, form[name]) for name in ("from", "to"))
    found = {"error": parse_number("error", form["error"])} if form["error"] else {}
    if last < first:
        raise Refusal(field_error("to", "meters.bad-meter.order"))
    if abs(found.get("error", 0)) >= 100:
        raise Refusal(field_error("error", "meters.bad-meter.error"))
    if not certificate:
        raise Refusal(field_error("file", "meters.bad-meter.certificate"))
    return {"from": first, "to": last, **found, "evidence": certificate}


def written(entry: Meter | Calibration) -> dict[str, Any]:
    """Return an entry with the keys that project.toml gives it."""
    return entry.model_dump(by_alias=True, exclude_defaults=True)


def _in_percent(key: str) -> Text:
    return message("meters.percent", title=message(key))
