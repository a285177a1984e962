"""From an empty ledger to a credited year, with no terminal."""

import re
import shutil
import tomllib
from datetime import date
from functools import partial

import pytest

import sakugen
from kiln import result
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.inputs.project import Entry
from sakugen.ledger.changes.register import register
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.project_files import file_of, last_change
from sakugen.ledger.revisions import run_of
from sakugen.plugins import built_in, load
from sakugen.web.forms.parameter import describe_entry
from web.visitors import KILN, Site

NEW = "/projects/new-one"
DETAILS = {"id": "new-one", "name": "新設炉", "proponent": "Example"}


def stored(site, project="kiln"):
    with site.ledger.reading() as session:
        return file_of(session, project, "project.toml").decode()


def typed(entry):
    entry = entry if isinstance(entry, dict) else {"value": entry}
    words = {True: "yes", False: "no"}
    return {f"{key}-0": words[v] if isinstance(v, bool) else str(v) for key, v in entry.items()}


@pytest.mark.parametrize(("name", "year"), [("cookstove", 2022), ("calcia_soil", 2024)])
def test_a_project_set_up_in_forms_earns_what_its_folder_earns(name, year, sqlite_ledger, request, tmp_path):
    methodology = request.getfixturevalue("cookstove") if name == "cookstove" else load(name)
    folder = shutil.copytree(methodology.example, tmp_path / "example")
    (folder / "plan.lock.toml").unlink(missing_ok=True)
    written = tomllib.loads((folder / "project.toml").read_text(encoding="utf-8"))
    proponent = Site(sqlite_ledger).user("proponent", starts_projects=True)

    period = {key: str(written[key]) for key in ("start", "years", "year_starts") if key in written}
    proponent.only.press("/new", "Start a project", DETAILS | period, methodology=name)
    assert "From here to the first credits" in proponent.open(NEW).text
    assert "can be computed once" in proponent.open(f"{NEW}/plan").text
    for symbol, entry in written["parameters"].items():
        proponent.only.press(f"{NEW}/parameters/{symbol}", "Save", typed(entry))
    for factor, entry in written.get("factors", {}).items():
        proponent.only.press(f"{NEW}/factor", "Save", typed(entry), name=factor)
    for condition, claim in written["eligibility"].items():
        file = (claim["evidence"], (folder / claim["evidence"]).read_bytes())
        proponent.only.press(f"{NEW}/eligibility/{condition}", "Save", met="on", file=file)
    for part in ("plan", "reference", "curves", "logs"):
        paths = sorted((folder / part).glob("*"))
        for path in paths[:1]:
            proponent.only.upload(path.name, path.read_bytes(), part, NEW)
        for path in paths[1:]:  # the form is the same for each, and its preview is slow
            import_file(sqlite_ledger, "new-one", f"{part}/{path.name}", path.read_bytes(), by="proponent")
    assert "is not locked" in proponent.run(year, NEW).text
    assert proponent.press(f"{NEW}/plan", "Lock the plan").errors.keys() == {"agreed"}
    proponent.only.press(f"{NEW}/plan", "Lock the plan", agreed="on")
    proponent.only.run(year, NEW)

    with sqlite_ledger.reading() as session:
        run = run_of(session, "new-one", PeriodName("year", year))
    assert (run.status, run.credits) == ("ok", sakugen.report(folder, year)["credits"])
    assert run.credits > 0
    if name == "cookstove":
        assert proponent.client.get(f"{NEW}/plan.pdf").content.startswith(b"%PDF")


@pytest.mark.parametrize("methodology", built_in(), ids=lambda each: each.name)
def test_every_methodology_has_its_forms_and_saving_one_untouched_changes_nothing(methodology, sqlite_ledger):
    project = register(sqlite_ledger, methodology.example, date(2025, 4, 1), by="office", reason="").project
    site = Site(sqlite_ledger)
    proponent, before = site.user("proponent", "proponent", [project]), stored(site, project)
    given = "|".join(tomllib.loads(before).get("parameters", ()))

    for log in methodology.logs:
        form = proponent.open(f"/projects/{project}/logs/{log.name}").form("Save the record")[0]
        assert form.names >= {column.name for column in log.columns}
    for _, url in proponent.open(f"/projects/{project}/settings").anchors:
        if re.search(rf"/(settings/\w+|factor\?.+|parameters/({given}))$", url):
            sent = proponent.open(url).form("Save")[0].values
            assert proponent.client.post(url, data=sent, follow_redirects=False).status_code == 303, url
    assert stored(site, project) == before


def test_one_form_gives_the_parameters_and_conditions_together_or_not_at_all(site, proponent, tmp_path):
    written = tomllib.loads((tmp_path / "kiln/project.toml").read_text())["parameters"]
    written["EF_e"] = written["EF_e"][0]
    values = {f"{key}-{name}": str(value) for name, entry in written.items() for key, value in entry.items()}
    values |= {"met-use": "on", "met-formwork": "on"}
    files = {f"file-{name}": ("note.md", b"Signed.") for name in ("use", "formwork")}
    form = proponent.press("/new", "Start a project", DETAILS, methodology="mkp_pozzolan")
    before, other = stored(site, "new-one"), files | {"file-formwork": ("note.md", b"Another.")}

    for mistake in ({"unit-CE": "kWh"}, {"value-PCV": "4,0", "value-EF_f": "x"}):
        assert proponent.press(form, "Save", values | mistake, files=files).errors.keys() == mistake.keys()
    assert proponent.press(form, "Save", values, files=other).errors.keys() == {"file-formwork"}
    assert (stored(site, "new-one"), "note.md" in proponent.open(f"{NEW}/files").text) == (before, False)

    assert proponent.press(form, "Save", values, files=files).url == f"{NEW}/plan?done=saved"
    saved, claim = tomllib.loads(stored(site, "new-one")), {"met": True, "evidence": "evidence/note.md"}
    assert (saved["parameters"], saved["eligibility"]) == (written, {"use": claim, "formwork": claim})
    assert proponent.press(form, "Save", {"value-CE": "900", "unit-CE": "kgCO2/t"}).status == 409


def test_a_mistake_in_a_new_project_stands_beside_its_field(proponent):
    for mistake in ({"id": "KILN"}, {"id": "a/b"}, {"start": "soon"}, {"years": "0"}, {"timezone": "Tokyo"}):
        page = proponent.press("/new", "Start a project", DETAILS | mistake, methodology="mkp_pozzolan")
        assert page.errors.keys() == mistake.keys()
        assert page.form("Start a project")[0].values["name"] == "新設炉"
    assert "Projects: 1." in proponent.open("/").text


def test_a_parameter_is_converted_from_the_unit_that_it_is_given_in(site, proponent):
    entry = {"value": "0.9", "unit": "tCO2/t", "source": 'Table "B.6"'}
    proponent.only.press(f"{KILN}/parameters/CE", "Save", typed(entry))
    assert result(site.ledger).credits == 771  # 1,000 t × (0.9 × 0.95 − 0.084)
    assert 'Table "B.6"' in proponent.open(f"{KILN}/settings").text


def test_a_value_for_a_later_year_is_in_the_unit_of_the_one_before(site, proponent):
    later = {"value-1": "900", "source-1": "Newer table", "year-1": "2026", "year-0": "2025"}
    proponent.only.press(f"{KILN}/parameters/CE", "Save", later)
    assert [result(site.ledger, year).credits for year in (2025, 2026)] == [676, 771]


def test_an_unusable_parameter_is_refused_in_the_forms_own_words(site, proponent):
    before, form = stored(site), proponent.open(f"{KILN}/parameters/CE")
    for key, mistakes in {"value-0": ("8,5", "-1", "", "1e999"), "unit-0": ("kWh", "")}.items():
        for mistake in mistakes:
            page = proponent.press(form, "Save", {key: mistake})
            assert (page.status, page.errors.keys()) == (422, {key}), mistake
            assert " = " not in page.errors[key]
    assert stored(site) == before


def test_a_first_value_is_given_no_unit_that_its_user_did_not_type(proponent):
    proponent.only.press("/new", "Start a project", DETAILS, methodology="mkp_pozzolan")
    assert proponent.press(f"{NEW}/parameters/CE", "Save", {"value-0": "850"}).errors.keys() == {"unit-0"}
    assert "is missing. Giving CE instead" in proponent.open(f"{NEW}/plan").text


def test_the_parameters_that_another_replaces_name_it_and_go_once_it_is_given(proponent):
    before = proponent.press("/new", "Start a project", DETAILS, methodology="mkp_pozzolan").text
    proponent.only.press(f"{NEW}/parameters/CE", "Save", {"value-0": "850", "unit-0": "kgCO2/t"})
    setup, settings = (proponent.open(f"{NEW}/{page}").text for page in ("setup", "settings"))
    assert (before.count("Needed only without"), settings.count("Not needed, as")) == (5, 5)
    assert "Needed only without" not in setup


def test_the_setup_says_which_value_the_methodology_asks_for(proponent):
    page = proponent.press("/new", "Start a project", DETAILS, methodology="mkp_pozzolan")
    assert "The methodology asks for: The combined margin" in page.text


def test_a_published_factor_is_shown_at_the_value_that_the_projects_years_take(proponent):
    """The ordinance's heat of heavy oil A went from 39.1 to 38.9 GJ/kL."""
    entry = {"value": "", "factor": "heavy_oil_a_heat"}
    assert "PCV 38.9 GJ/kL (Heavy" in proponent.press(f"{KILN}/parameters/PCV", "Save", typed(entry)).text
    assert re.match(
        r"39\.1 GJ/kL, from 2020, 38\.9 GJ/kL, from 202\d",
        describe_entry(None, Entry(factor=entry["factor"]), range(2020, 2026)).en,
    )


def test_a_published_factor_shows_its_year_and_entering_the_reports_year_settles_its_recheck(proponent):
    page, entry = f"{KILN}/parameters/CE", {"value": "", "factor": "portland_cement"}
    assert "2019 data" in proponent.press(page, "Save", typed(entry)).text
    assert "is that of 2019" in proponent.open(f"{KILN}?year=2025").text
    proponent.press(page, "Save", typed(entry | {"year": "2025"}))
    assert "is that of" not in proponent.open(f"{KILN}?year=2025").text


def test_the_form_for_a_new_project_says_which_methodologies_are_drafts(proponent):
    assert "This is a draft methodology" in proponent.open("/new").text


def test_two_people_conflict_over_one_parameter_but_not_over_two(site, proponent):
    colleague = site.user("colleague", "proponent")
    same, other = proponent.open(f"{KILN}/parameters/CE"), proponent.open(f"{KILN}/parameters/PCV")
    colleague.only.press(f"{KILN}/parameters/CE", "Save", {"value-0": "810"})

    assert proponent.press(other, "Save", {"value-0": "41"}).status == 200
    same = proponent.press(same, "Save", {"value-0": "many"})
    conflict = proponent.press(same, "Save", {"value-0": "820"})
    assert (conflict.status, conflict.errors) == (409, {"value-0": "Stored now: 810"})
    assert "810" in stored(site)

    proponent.only.press(conflict, "Save")
    parameters = tomllib.loads(stored(site))["parameters"]
    assert (parameters["CE"]["value"], parameters["PCV"]["value"]) == (820, 41)


def test_a_locked_crediting_period_cannot_be_shortened(site, proponent):
    assert proponent.press(f"{KILN}/settings/details", "Save", years="1").errors
    assert tomllib.loads(stored(site))["years"] == 2


def test_a_form_keeps_the_comments_of_the_users_file(site, proponent):
    proponent.only.upload("mine.toml", f"# 手書きの注記\n{stored(site)}", "settings")
    proponent.only.press(f"{KILN}/settings/details", "Save", name="Kiln B")
    assert stored(site).startswith("# 手書きの注記\n")
    assert 'name = "Kiln B"' in stored(site)


def test_new_evidence_never_replaces_what_other_conditions_rest_on(site, proponent):
    page = proponent.press(f"{KILN}/eligibility/use", "Save", file=("note.md", b"Another note."))
    assert page.errors.keys() == {"file"}
    with site.ledger.reading() as session:
        assert last_change(session, "kiln") == 1


def test_a_plan_is_not_locked_on_a_share_or_an_odd_value_that_its_user_has_not_seen(
    site, proponent, tmp_path
):
    proponent.only.press("/new", "Start a project", DETAILS, methodology="mkp_pozzolan")
    proponent.only.upload("project.toml", stored(site).replace('"kiln"', '"new-one"'), "settings", NEW)
    for path in (tmp_path / "kiln" / "plan").iterdir():
        proponent.only.upload(path.name, path.read_bytes(), "plan", NEW)
    shown = proponent.open(f"{NEW}/plan")
    farther = (tmp_path / "kiln/plan/transport.csv").read_text().replace("mkp,truck,10", "mkp,truck,110")
    proponent.only.upload("transport.csv", farther, "plan", NEW)

    conflict = proponent.press(shown, "Lock the plan", agreed="on")

    assert (conflict.status, "Not locked" in conflict.text) == (409, True)
    assert "2.9586%" in conflict.text  # 100 km × 0.0002 tCO2/(t km), of 0.676 tCO2/t

    proponent.only.press(f"{NEW}/parameters/CE", "Save", {"unit-0": "tCO2/t"})
    doubted = proponent.press(f"{NEW}/plan", "Lock the plan", agreed="on")
    assert doubted.errors.keys() == {"sure"}
    assert "(CE) 800 tCO2/t is far from the usual" in doubted.text
    assert "plan is locked" in proponent.press(doubted, "Lock the plan", sure="on").text


def test_a_proponent_records_a_change_of_plan_and_a_verifier_accepts_it(proponent, verifier, tmp_path):
    farther = (tmp_path / "kiln/plan/transport.csv").read_text().replace("mkp,truck,10", "mkp,truck,110")
    proponent.only.upload("transport.csv", farther, "plan")
    record = partial(proponent.press, f"{KILN}/plan", "Record the change of plan", agreed="on")

    assert record().errors.keys() == {"reason"}
    assert "A verifier may accept the latest change" in record(reason="A <new> customer").text
    accepted = verifier.press(f"{KILN}/plan", "Accept the change of plan", statement="The contract shows it.")

    assert "A <new> customer" in accepted.text
    assert "Applies from 2025-04-01" in accepted.text
    assert re.search(r", by Proponent .*, by Verifier ", accepted.text)
    assert not [form for form in accepted.forms if "/plan" in form.action]
