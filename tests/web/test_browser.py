"""From a typed load or an upload to sign-off in Chromium, in Japanese, on phones and at a desk."""

import re
import zipfile

import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from evidence_files import picture
from kiln import SHIPMENTS
from sakugen.hashing import sha256
from web.visitors import KILN, report

pytestmark = pytest.mark.slow

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser(program):
    chromium = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def window(site, served, browser):
    """Logs a role in by keyboard. A console error, a request elsewhere or a page too wide fails the test."""
    faults = []
    with served(site.app) as address:

        def log_in(role, locale, width, **access):
            site.add(role, role, **access)
            page = browser.new_page(base_url=address, locale=locale, viewport={"width": width, "height": 800})
            page.on("console", lambda message: faults.append(message.text))
            page.on("pageerror", faults.append)
            page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
            page.goto("/")
            for key in ("Tab", "Enter", "Tab"):  # by the link that skips the menu
                page.keyboard.press(key)
            page.keyboard.type(role)
            page.keyboard.press("Tab")
            page.keyboard.type(f"{site.passwords[role]}\n")
            page.wait_for_url(f"{address}{KILN}/today" if role == "clerk" else f"{address}/")
            return page

        yield log_in
        for context in browser.contexts:
            context.close()
    assert faults == []


def click(page, *names):
    for name in names:
        named = {"name": name, "exact": isinstance(name, str)}
        page.get_by_role("button", **named).or_(page.get_by_role("link", **named)).last.click()
        page.wait_for_load_state()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url


def shows(page, text):
    expect(page.locator("main")).to_contain_text(text)


def saved(page, name, folder):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def fill(page, texts):
    for label, text in texts.items():
        page.get_by_label(re.compile(f"^{label}")).first.fill(text)


def agree_with_the_rest(page):
    """Send the form of each remaining item of the sample, which is much quicker than drawing its page."""
    form, address = {"_csrf": page.locator("[name=_csrf]").first.input_value(), "_action": "agrees"}, page.url
    while re.search(r"/sample/\d", address):
        address = page.request.post(address, form=form, max_redirects=0).headers["location"]
    page.goto(address)


def test_a_load_goes_from_a_clerks_phone_through_a_sample_and_a_correction_to_a_signed_report(
    window, cli, tmp_path
):
    """The slip says 100 t and the clerk types 1,000 t, beside another 1,000 t. A tonne earns 0.676."""
    clerk = window("clerk", "ja-JP", 390)
    click(clerk, "出荷記録")
    fill(clerk, {"日付": "2025-05-01", "出荷先": "North", "出荷量": "1000", "伝票番号": "S-1"})
    clerk.set_input_files("[type=file]", {"name": "伝票.jpg", "mimeType": "image/jpeg", "buffer": picture()})
    click(clerk, "記録を保存")
    shows(clerk, "伝票.jpg")

    proponent = window("proponent", "ja-JP", 375)
    click(proponent, "Kiln kiln", "2025年度", "2025年度を算定", "検証に提出")
    shows(proponent, "1,352 tCO2e")

    verifier = window("verifier", "ja-JP", 1280)
    click(
        verifier, "2025年度 第1版", "1,520.000", re.compile("^C "), re.compile("^P "), re.compile("^出荷量")
    )
    click(verifier, re.compile(r"shipments\.csv"))
    assert saved(verifier, re.compile(r"shipments\.csv"), tmp_path).read_text().startswith(SHIPMENTS)
    click(verifier, "報告書", "2025年度 第1版", "証憑突合リスト")
    verifier.get_by_role("checkbox").first.check()
    click(verifier, "照合状況を保存", "← 2025年度 第1版", "サンプリング", "サンプルを抽出", "次の項目を確認")
    expect(verifier.locator(".attachments img")).to_have_js_property("naturalWidth", 40)
    fill(verifier, {"証憑の値": "100"})
    click(verifier, "この値で登録")
    click(verifier, "証憑と一致")
    agree_with_the_rest(verifier)
    shows(verifier, re.compile(r"判明した過大計上量\s*608\.400"))  # 900 t too many
    click(verifier, re.compile(r"^1\. 出荷記録"), "指摘事項を登録")
    fill(verifier, {"内容": "伝票は100 tです。"})
    click(verifier, "登録")
    verifier.goto(f"{KILN}/years/2025/1")
    expect(verifier.locator(".blockers")).to_contain_text("CAR 1")

    click(proponent, "指摘事項", "CAR 1", re.compile(r"^出荷記録 \d{4}-"))
    fill(proponent.locator("form.entry"), {"出荷量": "100", "理由": "伝票の転記誤り"})
    proponent.keyboard.press("Enter")
    shows(proponent, "以前の値は履歴に残ります")
    click(proponent, "CAR 1")
    fill(proponent, {"内容": "訂正しました。"})
    click(proponent, "返信", "報告書", "2025年度を算定", "検証に提出")

    verifier.reload()
    click(verifier, "最新は第2版です。", "変更点")
    shows(verifier, "-608.400")
    click(verifier, "指摘事項", "CAR 1")
    fill(verifier, {"内容": "伝票と一致しました。"})
    click(verifier, "この内容で完了にする", "報告書", "2025年度 第2版", "サンプリング")
    shows(verifier, re.compile(r"判明した過大計上量\s*0\.000.*訂正済み", re.DOTALL))
    click(verifier, "← 2025年度 第2版", "検証報告書を作成")
    for name, text in report(wording="重要な誤りは認められない。").items():
        field = verifier.locator(f"[name={name}]")
        (field.select_option if name in ("assurance", "visit", "opinion") else field.fill)(text)
    click(verifier, "報告書に署名")
    shows(verifier, re.compile(r"743 tCO2e\s+クレジット算定可\s+承認済み"))  # 1,100 t

    bundle = saved(verifier, "検証用一式", tmp_path)
    assert cli("verify", bundle).code == 0
    with zipfile.ZipFile(bundle) as archive:
        assert archive.read("project/evidence/伝票.jpg") == picture()
    pages = PdfReader(saved(verifier, "検証報告書（日本語", tmp_path)).pages
    signed = re.sub(r"\W", "", "".join(page.extract_text() for page in pages))
    for words in (sha256(bundle.read_bytes()), "重要な誤りは認められない", "伝票は100tです", "訂正済み"):
        assert words in signed
    assert saved(proponent, "計算ブック", tmp_path).read_bytes().startswith(b"PK")
    assert saved(proponent, re.compile("^報告書（PDF"), tmp_path).read_bytes().startswith(b"%PDF")


def test_a_clerk_maps_an_export_and_settles_its_doubt_on_a_phone(window):
    clerk = window("proponent", "ja-JP", 390)
    content = "日付,使用量,号機\n2025-05-01,40,1\n2025-05-01,40,2\n".encode("cp932")

    clerk.goto(f"{KILN}/files")
    clerk.set_input_files("[type=file]", {"name": "電力_5月.csv", "mimeType": "text/csv", "buffer": content})
    click(clerk, "アップロードして確認", "列を対応付ける", "製造日報")
    electricity = clerk.get_by_role("group", name="電力使用量")
    expect(electricity.get_by_label("単位")).to_be_hidden()
    electricity.get_by_label("列", exact=True).select_option(label="B: 使用量 (40)")
    electricity.get_by_label("単位").select_option("kWh")
    click(clerk, "この対応付けで読み込む")
    clerk.get_by_label("すべての計量器を計上する").check()
    click(clerk, "この回答で読み直す")
    shows(clerk, re.compile(r"電力使用量の合計\s+80 kWh"))
    clerk.get_by_label("この読み方とする理由").fill("1号機と2号機の子メーター")
    click(clerk, "確定して登録", "設定")
    shows(clerk, "計量器: 「号機」列")


def attach(page, name, text, field="file"):
    page.set_input_files(
        f"[name={field}]", {"name": name, "mimeType": "text/csv", "buffer": text.encode("cp932")}
    )


def upload(page, tab, name, text):
    page.get_by_role("link", name=tab, exact=True).first.click()
    attach(page, name, text)
    click(page, "アップロードして確認")
    click(page, "確定して登録")


def test_a_solar_programme_goes_from_an_empty_project_to_a_signed_period_of_18_months(window, cli, tmp_path):
    """Three houses each use 500 kWh of their own power a month: 3 × 18 × 500 kWh × 0.5 kg is 13.5 t."""
    office = window("proponent", "ja-JP", 1280, starts_projects=True)
    houses = ("S1", "S2", "S3")
    months = [f"{2024 + (3 + n) // 12}年{(3 + n) % 12 + 1}月" for n in range(18)]

    click(office, "プロジェクトを作成")
    office.get_by_label("方法論").select_option("jcredit_solar")
    details = {
        "識別子": "club",
        "プロジェクト名": "太陽光倶楽部",
        "プロジェクト実施者": "例題エナジー",
        "認証対象期間の開始日": "2024-04-01",
    }
    for label, text in details.items():
        office.get_by_label(label).fill(text)
    click(office, "プロジェクトを作成")
    for name, text in {"value": "0.5", "unit": "kgCO2/kWh", "source": "仮定"}.items():
        office.fill(f"[name={name}-CEF]", text)
    for condition in ("installed", "self_consumed", "members_checked"):
        office.check(f"[name=met-{condition}]")
        attach(office, f"{condition}.txt", "入会申込書", f"file-{condition}")
    click(office, "保存", "設定", "モニタリング期間")
    office.get_by_label("各期間の終了日").fill("2025-09-30")
    click(office, "保存")

    upload(office, "計画", "members.csv", "member,capacity,sector,meter,battery\nall,15,household,after,0\n")
    upload(office, "計画", "generation.csv", "member,generated,exported\nall,21600,3600\n")
    click(office, "計画")
    office.get_by_label("計画は合意済みです").check()
    click(office, "計画を確定する")
    members = "".join(f"{house},2024/4/1,2024/3/1,5,household,after,0\n" for house in houses)
    header = "member,joined,started,capacity,sector,meter,battery\n"
    upload(office, "ファイル", "会員情報.csv", header + members)
    readings = "".join(
        f"{house},{month},{560 + 3 * n + i},{60 + 3 * n + i}\n"
        for i, house in enumerate(houses)
        for n, month in enumerate(months)
    )
    upload(office, "ファイル", "発電実績.csv", f"member,年月,generated,exported\n{readings}")
    click(office, "報告書", "第1期を算定", "検証に提出")
    shows(office, "13 tCO2e")

    verifier = window("verifier", "ja-JP", 375, projects=("club",))
    click(verifier, "第1期 第1版")
    shows(verifier, re.compile(r"6\.750\s*7\D.*2\.250\s*2\D.*4\.500\s*4", re.DOTALL))  # 9, 3 and 6 months
    verifier.get_by_label("検証意見").fill("適正である。")
    click(verifier, "第1版を承認")
    shows(verifier, "承認済み")
    assert cli("verify", saved(verifier, "検証用一式", tmp_path)).code == 0

    upload(office, "ファイル", "会員情報_追加.csv", f"{header}S4,2025/10/1,2025/9/1,5,household,after,0\n")
    click(office, "報告書")
    expect(office.get_by_role("listitem").filter(has_text="第1期 第1版")).not_to_contain_text(
        "変更"
    )  # S4 joins later
