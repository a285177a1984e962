"""What the works add to a plan and a report."""

import pytest

from sakugen.engine.plan import make_plan
from sakugen.engine.run import report_year
from sakugen.plugins import load
from sakugen.reading.project import read_project
from sakugen.reporting.documents import plan_document, report_document
from sakugen.reporting.model import Chart, Heading, Paragraph, Table
from sakugen.reporting.sections.breakdowns import breakdown_sections
from works.jobs import Y1, Job


def under_headings(blocks):
    """The blocks that follow each heading."""
    found, title = {}, ""
    for block in blocks:
        title = block.text if isinstance(block, Heading) else title
        found.setdefault(title, []).append(block)
    return {title: own[1:] for title, own in found.items()}


def breakdowns(job):
    (section,) = breakdown_sections(report_year(*read_project(job.write()), 2025), "en")
    return under_headings(section.blocks)


def test_port_works_break_down_by_class_and_scope_and_name_what_is_not_counted(tmp_path):
    job = Job(tmp_path, "port_works")
    job.put("logs/progress", f"{Y1},50")
    job.put("logs/materials", f"{Y1},body,cement,100,t")
    job.put("logs/engines", f"{Y1},ｂｏｄｙ,diesel,100,0.2,200,1")
    rows = (f"{Y1},office,site,grid,6000,kWh", f"{Y1},body,,grid,2000,kWh")
    job.put("logs/energy", *rows, header="work_item,source_class,energy,quantity,unit")
    job.put("logs/deliveries", f"{Y1},body,truck,100,250")
    shown = breakdowns(job)
    classes = shown["By source class (table 4)"]
    by_class = {row[0].split()[0]: row[2] for row in classes[0].rows}
    assert by_class == {
        "①-1": "11.000",
        "①-3": "2.000",
        "②": "100.000",
        "③-1": "5.000",
        "④": "3.000",
        "Stated,": "—",
    }
    assert all(mark in classes[1].text for mark in ("①-2", "③-2", "⑤-1", "⑤-2", "⑥", "⑦"))
    assert [row[2] for row in shown["By Scope (table 3)"][0].rows] == ["10.000", "4.000", "107.000", "—"]
    by_item = shown["By work item"][0]
    assert [row[:3] for row in by_item.rows] == [
        ["body", "—", "113.000"],
        ["office", "—", "3.000"],
        ["dig", "500.000", "—"],
    ]
    assert by_item.total[1:3] == ["500.000", "116.000"]


def test_the_cut_off_names_the_smallest_materials_that_together_stay_within_it(tmp_path):
    job = Job(tmp_path, "port_works")
    tonnes = {"concrete": 92, "steel": 4, "paper": 3, "paint": 1}
    job.factors |= dict.fromkeys(tonnes, job.factors["cement"])
    job.put("logs/materials", *(f"{Y1},body,{name},{mass},t" for name, mass in tonnes.items()))
    table, note = breakdowns(job)["By material"]
    assert ("paper / paint" in note.text, "steel" in note.text, table.total[2]) == (True, False, "100.000")


def test_remediation_breaks_down_by_stage_and_a_sample_is_analysis(tmp_path):
    job = Job(tmp_path, "remediation")
    job.put(
        "logs/stated",
        f"{Y1},dig,土壌対策,7,s",
        f"{Y1},dig,,2,s",
        header="work_item,stage,emissions [tCO2],source",
    )
    job.put("logs/samples", f"{Y1},lab,sample_general,100", header="work_item,analysis,samples")
    stages = {row[0]: row[2] for row in breakdowns(job)["By stage"][0].rows}
    assert stages == {"Analysis": "0.360", "Soil treatment": "7.000", "No stage given": "2.000"}


@pytest.mark.parametrize("name", ["calcia_soil", "log_piling"])
def test_the_plan_opens_with_stored_carbon_apart_from_avoided_emissions(name):
    plan = make_plan(*read_project(load(name).example))
    first_page = under_headings(plan_document(plan, "en").summary.blocks)
    table, *remarks = first_page["Carbon stored and emissions avoided"]
    figures = {row[0]: float(row[2]) for row in table.rows}
    parts = figures.get("What the wood earns, net", figures["Carbon stored"]) + figures["Emissions avoided"]
    assert parts == pytest.approx(plan.result.reference - plan.result.project, abs=0.002)
    why = any(isinstance(block, Paragraph) and "The wood earns nothing" in block.text for block in remarks)
    assert why == (name == "log_piling")


def test_a_report_plots_the_lots_and_the_tangents_and_lists_each_factor():
    document = report_document(report_year(*read_project(load("calcia_soil").example), 2025), "en")
    shown = under_headings(block for section in document.sections for block in section.blocks)
    assert isinstance(shown["Scatter between lots"][1], Chart)
    assert isinstance(shown["Tangent method: curves/C-08.csv"][0], Chart)
    tables = (block for own in shown.values() for block in own if isinstance(block, Table))
    (factors,) = (
        table for table in tables if table.rows and str(table.rows[0][0]).endswith("(backfill_stone)")
    )
    fuels = {name + part for name in ("diesel", "heavy_oil_a") for part in ("", "_production")}
    names = {row[0].rpartition("(")[2].rstrip(")") for row in factors.rows}
    assert names == {"backfill_stone", "coastal_ship", "dredged_soil", *fuels}
