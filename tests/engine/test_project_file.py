import pytest

import sakugen
from projects import errors, found

CE = 'CE = { value = 800, unit = "kgCO2/t", source = "s" }'
USE = 'use = { met = true, evidence = "evidence/note.md" }'


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("proponent =", "proponnet =", ["project.toml, line 4", "Did you mean proponent?"]),
        ("[eligibility]", "[eligibilty]", ["line 17", "Did you mean eligibility?"]),
        (CE, CE.replace("source", "sorce"), ["line 9, parameters.CE.sorce", "Did you mean source?"]),
        ("PCV =", "PVC =", ["line 10", "mkp_pozzolan has no PVC", 'PCV = { value = …, unit = "GJ/kL"']),
        (CE, "", ["RCV", "EF_c", "Giving CE instead"]),
        ("mkp_pozzolan", "mkp_pozolan", ["line 5", "Did you mean mkp_pozzolan?"]),
        ('methodology = "mkp_pozzolan"', "", ["methodology is missing"]),
        ("format = 1", "format = 2", ["line 1", "Write one of 1"]),
        ("start = 2025-04-01", "", ["start is missing"]),
        ("start = 2025-04-01", "start = 2025-02-30", ["line 6", "not valid TOML"]),
        ("start = 2025-04-01", 'start = 2025-04-01\nyear_starts = "02-29"', ["line 7", "month and day"]),
        ("start = 2025-04-01", "start = 2025-04-01\nyears = 0", ["line 7", "at least 1"]),
        ('id = "kiln"', 'id = "../kiln"', ["line 2", "letters, digits"]),
        ("value = 800", 'value = "lots"', ["line 9", "Write a number"]),
        ("value = 800", "value = nan", ["line 9", "Write a number"]),
        ("value = 800", "value = true", ["line 9", "Write a number"]),
        ("value = 800", "value = -800", ["line 9", "below 0"]),
        ("value = 800", "value = 800, range = [1, 2]", ["line 9", "must hold the value"]),
        ('unit = "kgCO2/t", ', "", ["line 9", "needs its unit"]),
        ('"kgCO2/t"', '"kgC/t"', ["line 9", "wrong kind", "tCO2/t"]),
        ('"kgCO2/t"', '"kgCO2/ton"', ["line 9", "could mean two things"]),
        (CE, f"{CE}\nCC = 81", ["line 10", "above 1"]),
        (CE, f'{CE}\nTR = {{ value = 1, unit = "%" }}', ["line 10", "fixed by the methodology at 0.05"]),
        (CE, f'{CE}\nopening_stock = {{ year = 2026, value = 1, unit = "t" }}', ["cannot vary by year"]),
        (CE, 'CE = [{ value = 1, unit = "tCO2/t" }, { value = 2, unit = "tCO2/t" }]', ["a year of its own"]),
        (
            CE,
            'CE = [{ year = 2025, value = 1, unit = "tCO2/t" }, { year = 2030, value = 2, unit = "t" }]',
            ["wrong kind"],
        ),
        ("PCV = {", "PCV = { year = 2026,", ["no entry for 2025 or earlier"]),
        ('value = 40, unit = "GJ/kL"', 'factor = "heavy_oil_a_haet"', ["Did you mean heavy_oil_a_heat?"]),
        ("truck =", "lorry =", ["plan/transport.csv, row 2, mode", "No factor is named truck"]),
        ("value = 0.2", "value = -0.2", ["line 15", "below 0"]),
        ("kgCO2/(t*km)", "kgCO2/km", ["plan/transport.csv, row 2", "does not give tCO2/(t*km)"]),
        ("[factors]", '[factors]\nTruck = { value = 1, unit = "kgCO2/tkm" }', ["are one factor"]),
        (
            'value = 40, unit = "GJ/kL"',
            'factor = "heavy_oil_a"',
            ["does not give GJ/kL", "heavy_oil_a_heat?"],
        ),
        (
            "[factors]",
            "[costs]\ninvestment = 0\nannual_income = 0\nannual_cost = 0\n[factors]",
            ["Give the investment"],
        ),
        (USE, f'{USE}\n[monitoring]\n"燃料使用量" = {{ class = "B" }}', ["Did you mean production.fuel?"]),
        (USE, USE.replace("true", '"yes"'), ["line 19", "true or false"]),
        (USE, f'{USE}\n[monitoring]\nP = {{ class = "II" }}', ["A, B or C for activity data"]),
    ],
)
def test_a_fault_is_refused_with_its_place_and_mend(kiln, cli, old, new, said):
    kiln.edit(old, new)
    ran = cli("report", kiln.write(), "--year", 2025)
    assert (ran.code, ran.out) == (2, "")
    assert [words for words in said if words not in ran.err] == [], ran.err
    assert not (kiln.root.parent / "reports").exists()


def test_a_link_out_of_the_project_is_no_evidence(kiln, tmp_path):
    (tmp_path / "elsewhere.md").write_text("x", encoding="utf-8")
    try:
        (kiln.write() / "evidence" / "link.md").symlink_to(tmp_path / "elsewhere.md")
    except OSError:
        pytest.skip("this user may not make links")
    kiln.edit(USE, USE.replace("note", "link"))
    assert errors(kiln.report()) == {"ineligible"}


@pytest.mark.parametrize("path", ["../note.md", "{here}/note.md", "C:/note.md"])
def test_evidence_outside_the_project_blocks_the_year_and_is_named(kiln, tmp_path, path):
    (tmp_path / "note.md").write_text("x", encoding="utf-8")
    kiln.edit(USE, USE.replace("evidence/note.md", path.format(here=tmp_path.as_posix())))
    result = kiln.report()
    assert (result["credits"], errors(result)) == (0, {"ineligible"})
    assert [(f["row"], "Copy the file" in f["remedy"]) for f in found(result, "outside")] == [(19, True)]


def test_check_lists_every_problem_in_one_go_and_no_echo_of_any(kiln, cli):
    kiln.edit("name =", "years = 8\nyeras = 8\nname =")
    kiln.edit(CE, CE.replace("source", "sorce"))
    kiln.edit("GJ/kL", "GJ/t")
    kiln.edit("EF_f =", "# =")
    kiln.edit(USE, USE.replace("evidence/", "../"))
    kiln.logs["production"][2][2] = -3
    kiln.logs["transport"] = [[2025, "north", "mkp", "hovercraft", 5]]
    kiln.write()
    (kiln.root / "logs" / "shipments.csv").write_text("date,quantity\n2025-04-01,5\n", encoding="utf-8")
    (kiln.root / "logs" / "coal_waste_lots.csv").write_bytes(b"")
    ran = cli("check", kiln.root, "--json")
    assert (ran.code, ran.json["status"]) == (2, "refused")
    assert sorted(f["column"] or "" for f in ran.json["findings"] if f["file"] == "project.toml") == [
        "eligibility.use",
        "parameters.CE.sorce",
        "parameters.EF_f",
        "parameters.PCV",
        "yeras",
    ]
    logs = sorted(f["file"] for f in ran.json["findings"] if f["file"] != "project.toml")
    assert logs == [
        f"logs/{name}.csv" for name in ("coal_waste_lots", "production", "shipments", "transport")
    ]


def test_check_covers_every_year_that_has_records(kiln, cli):
    assert cli("check", kiln.write()).code == 0
    kiln.add_year(2026)
    kiln.logs["shipments"][-1][2] = 101
    ran = cli("check", kiln.write(), "--json")
    assert ran.code == 1
    assert [f["year"] for f in ran.json["findings"] if f["severity"] == "error"] == [2026]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "utf-16"])
def test_the_file_may_be_saved_and_typed_as_japanese_windows_does(kiln, encoding):
    kiln.edit('name = "Kiln"', 'name　＝　"第１工場の焼成炉"')
    kiln.edit('value = 800, unit = "kgCO2/t"', 'value = ８００, unit = "kg-CO2/トン"')
    kiln.edit("evidence/note.md", "evidence\\\\note.md")
    (kiln.write() / "project.toml").write_bytes(kiln.toml.replace("\n", "\r\n").encode(encoding))
    assert sakugen.report(kiln.root, 2025)["credits"] == 400


def test_a_library_factor_gives_the_value_valid_in_the_year(kiln):
    kiln.edit('value = 40, unit = "GJ/kL", source = "s"', 'factor = "A重油の単位発熱量"')
    kiln.edit("start = 2025-04-01", "start = 2022-04-01")
    assert [kiln.report(year)["values"]["PCV"]["value"] for year in (2022, 2023)] == [39.1, 38.9]


def test_gross_heat_is_never_paired_with_a_net_factor(kiln):
    kiln.edit('value = 40, unit = "GJ/kL", source = "s"', 'factor = "heavy_oil_a_heat"')
    kiln.edit('value = 0.07, unit = "tCO2/GJ", source = "s"', 'factor = "ipcc_residual_oil_per_gj"')
    with pytest.raises(sakugen.Refusal, match="PCV is for gross heat and EF_f for net"):
        kiln.report()


def test_a_value_without_a_source_is_a_warning(kiln):
    assert not found(kiln.report(), "no-source")
    kiln.edit(CE, CE.replace(', source = "s"', ""))
    assert [f["column"] for f in found(kiln.report(), "no-source")] == ["parameters.CE"]


def test_a_value_to_recheck_warns_once_it_is_older_than_the_year(kiln):
    kiln.edit("EF_e = {", "EF_e = { year = 2025,")
    assert [len(found(kiln.report(year), "stale-value")) for year in (2025, 2026)] == [0, 1]
