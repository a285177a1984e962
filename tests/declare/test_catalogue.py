import pytest

from sakugen import OURS, Catalogue, DeclarationError, Log, Parameter, Published, Text, constant, total
from sakugen.plugins import built_in
from sakugen.works import catalogue as works

KILN = """
[methodology]
title = { en = "Kiln", ja = "キルン" }
publication = { en = "A paper", ja = "論文" }
standing = { en = "A study", ja = "研究" }

[logs]
production = { en = "Production", ja = "製造日報" }

[columns.production]
output = { en = "Output", ja = "生産量" }

[monitoring.production]
method = { en = "Weigh it", ja = "計量する" }
frequency = { en = "Daily", ja = "毎日" }

[parameters]
EF_cement = { en = "Factor", ja = "排出係数" }

[equations]
RE.en = "Reference"
RE.ja = "リファレンス"
PE = { en = "Project", ja = "プロジェクト" }

[checks.large]
message = { en = "{output} is a lot.", ja = "{output} は過大です。" }
remedy = { en = "Weigh it again.", ja = "再計量してください。" }
"""


@pytest.fixture
def catalogue(tmp_path):
    def read(source, encoding="utf-8"):
        (tmp_path / "catalogue.toml").write_text(source, encoding=encoding)
        return Catalogue(tmp_path / "catalogue.toml")

    return read


def kiln(declare):
    production = declare.log("production", cite="§1", monitoring=declare.monitoring("production"))
    output = production.column("output", "t")
    EF = declare.parameter("EF_cement", "tCO2/t", cite="§2", recheck=True)
    return declare.methodology(
        "kiln",
        version="1",
        logs=[production],
        reference=declare.equation("RE", "tCO2", total(output) * EF, cite="§3"),
        project=declare.equation("PE", "tCO2", 0, cite="§3"),
        checks=[declare.check("large", "warning", output <= constant(9, "t"), cite=OURS)],
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_each_declaration_takes_its_prose_from_the_entry_of_its_name(catalogue, encoding):
    methodology = kiln(catalogue(KILN, encoding))
    assert (methodology.ja, methodology.publication.en, methodology.standing.ja) == (
        "キルン",
        "A paper",
        "研究",
    )
    assert methodology.log("production").monitoring.frequency == Text("Daily", "毎日")
    assert methodology.columns["production.output"].title == Text("Output", "生産量")
    assert [symbol.en for symbol in methodology.symbols.values()] == ["Factor", "Reference", "Project"]
    assert methodology.parameters["EF_cement"].recheck
    (check,) = methodology.checks
    assert (check.message.en, check.remedy.ja) == ("{output} is a lot.", "再計量してください。")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("\nPE =", "\n# PE =", "catalogue.toml has no entry equations.PE; add it with en and ja"),
        ("EF_cement =", "EF_cemnt =", "parameters.EF_cement; is parameters.EF_cemnt a misspelling of it"),
        ("\noutput =", "\n# output =", "no entry columns.production.output"),
        ("frequency =", "# frequency =", "no entry monitoring.production.frequency"),
        ("remedy =", "remedie =", "nothing in kiln uses checks.large.remedie of catalogue.toml"),
        ("[logs]", '[logs]\nold = { en = "Old", ja = "旧" }', "nothing in kiln uses logs.old"),
        ('RE.ja = "リファレンス"', "", "equations.RE in catalogue.toml must hold a text in en and one in ja"),
        ("RE.ja", "RE.jp", "equations.RE in catalogue.toml must hold"),
        ('"リファレンス"', '" "', "equations.RE in catalogue.toml must hold"),
        ('"Reference"', "1", "equations.RE in catalogue.toml must hold"),
        ('{ en = "Project", ja = "プロジェクト" }', '"Project"', "equations.PE in catalogue.toml must hold"),
        ("[logs]", "[logs", "catalogue.toml cannot be read as TOML in UTF-8: .*line 7"),
        ("Weigh it again.", "Weigh {mass} again.", "the check large names mass, which is not declared"),
    ],
)
def test_a_missing_misspelt_or_unused_entry_is_named(catalogue, old, new, error):
    assert KILN.count(old) == 1
    with pytest.raises(DeclarationError, match=error):
        kiln(catalogue(KILN.replace(old, new)))


def test_a_catalogue_that_is_absent_or_in_shift_jis_is_named(catalogue, tmp_path):
    with pytest.raises(DeclarationError, match=r"absent\.toml cannot be read"):
        Catalogue(tmp_path / "absent.toml")
    with pytest.raises(DeclarationError, match="in UTF-8"):
        catalogue(KILN, "cp932")


def test_without_a_catalogue_the_prose_is_still_required(catalogue):
    with pytest.raises(DeclarationError, match="EF needs ja; give it, or declare it through a Catalogue"):
        Parameter("EF", "t", en="Factor", cite=OURS)
    log = Log("a", en="A", ja="あ", cite=OURS, monitoring=catalogue(KILN).monitoring("production"))
    with pytest.raises(DeclarationError, match="output needs en"):
        log.column("output", "t")


def test_a_monitoring_row_takes_what_it_leaves_out_from_the_row_that_it_is_like(catalogue):
    declare = catalogue(KILN + '[monitoring.fuel]\nmethod = { en = "Meter it", ja = "計測する" }')
    fuel = declare.monitoring("fuel", like=declare.monitoring("production", kind="coefficient"))
    assert (fuel.method.en, fuel.frequency.en, fuel.kind) == ("Meter it", "Daily", "coefficient")


def test_choices_keep_the_catalogues_order(catalogue):
    declare = catalogue('[choices.fuel]\noil = { en = "oil", ja = "油" }\ncoal = { en = "coal", ja = "炭" }')
    assert list(declare.choices("fuel").items()) == [("oil", Text("oil", "油")), ("coal", Text("coal", "炭"))]
    with pytest.raises(DeclarationError, match=r"no table choices\.fuels"):
        declare.choices("fuels")


def test_a_template_fills_its_own_fields_and_leaves_a_checks_symbols(catalogue):
    declare = catalogue('checks.over.message = { en = "{log} has {P}.", ja = "{log}は {P} です。" }')
    template = declare.from_template("over", log=Text("Fuel", "燃料"))
    check = template.check("fuel-over", "note", constant(1, "") > 0, cite=OURS)
    assert (check.code, check.message) == ("fuel-over", Text("Fuel has {P}.", "燃料は {P} です。"))
    assert declare.unused == []
    assert declare.text("checks.over.message").en == "{log} has {P}."


def test_the_shipped_plugins_use_every_entry_of_the_works_kit():
    built_in()
    assert works.declare.unused == []


def test_a_published_figures_standing_follows_from_what_it_is_given(catalogue):
    equation, words = catalogue(KILN).equation("PE", "", 1, cite=OURS), Text("x", "x")
    figures = (
        Published(words, "1", equation, cite=OURS),
        Published(words, "2", equation, cite=OURS, ours="1", reason=words),
        Published(words, "3", cite=OURS, reason=words),
    )
    assert [figure.standing for figure in figures] == ["reproduced", "differs", "not_reproducible"]
    with pytest.raises(DeclarationError, match="needs the reason"):
        Published(words, "2", equation, cite=OURS, ours="1")
