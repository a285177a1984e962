"""The coordinator's guide, followed in Japanese with the files that it prints."""

import re
from pathlib import Path

from web.solar_club import CLUB

GUIDE = (Path(__file__).parents[2] / "docs" / "guides" / "coordinator.ja.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"(?ms)^`([^`\n]+\.csv)`[^\n]*\n\n```csv\n(.*?)```", GUIDE))


def test_the_guide_leads_from_an_empty_project_to_a_submitted_period(site, stub_report_files):
    user = site.user("coordinator", starts_projects=True)
    user.open("/?lang=ja")

    def follow(page, *links):
        page = user.open(page) if isinstance(page, str) else page
        for text in links:
            page = user.open(page.link(text))
        return page

    def store(page, name, **fields):
        preview = user.press(page, "アップロードして確認", file=(name, FILES[name].encode("cp932")), **fields)
        return user.press(preview, "確定して登録")

    names = {"id": "club", "name": "倶楽部", "proponent": "例題", "start": "2024-04-01"}
    setup = user.press("/new", "プロジェクトを作成", names, methodology="jcredit_solar")
    factor = {"value-CEF": "0.438", "unit-CEF": "kgCO2/kWh", "source-CEF": "例題"}
    ticks = {name: "on" for name in setup.form("保存")[0].names if name.startswith("met-")}
    evidence = {name.replace("met-", "file-"): ("根拠.txt", b"Invented.") for name in ticks}
    saved = user.press(setup, "保存", factor | ticks, files=evidence)
    user.press(follow(saved, "設定", "モニタリング期間"), "保存", period_ends="2024-06-30")
    for name in ("会員情報.csv", "発電実績.csv"):
        plan = store(f"{CLUB}/plan", name)
    user.press(plan, "計画を確定する", agreed="on")

    store(follow(CLUB, "会員", "一括登録"), "名簿.csv", log="members")
    members = store(follow(CLUB, "会員", "一括登録"), "4-6月.csv", log="generation")
    assert "M003 対象外" in members.text
    user.press(follow(members, "M003", "開く"), "訂正を保存", exported="200", _reason="転記の誤り")
    june = follow(members, "未提出の記録", "M002", "入力")
    user.press(june, "記録を保存", generated="5000", exported="1000")

    revision = user.press(follow(CLUB, "報告書"), "第1期を算定")
    assert "5.782" in revision.text
    assert "中央値" not in revision.text
    assert "検証に提出しました" in user.press(revision, "検証に提出").text
