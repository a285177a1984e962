"""From upload to sign-off in Chromium: the proponent on a phone in Japanese, the verifier at a desk."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from kiln import SHIPMENTS
from sakugen.hashing import sha256
from web.visitors import KILN

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def window(site, served, program):
    """Logs a role in by keyboard. A console error, a request elsewhere or a page too wide fails the test."""
    chromium, faults = program("chromium", "chromium-browser", "google-chrome"), []
    with served(site.app) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)

        def log_in(role, locale, width):
            site.add(role, role)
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
            page.wait_for_url(f"{address}/")
            return page

        yield log_in
        browser.close()
    assert faults == []


def click(page, name):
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


def test_a_year_goes_from_upload_through_a_car_and_a_correction_to_sign_off(window, cli, tmp_path):
    proponent, verifier = window("proponent", "ja-JP", 375), window("verifier", "en-GB", 1280)
    content = f"{SHIPMENTS}2025-05-01,北港,1000\n".encode("cp932")

    click(proponent, "Kiln kiln")
    click(proponent, "ファイル")
    proponent.set_input_files(
        "[type=file]", {"name": "出荷記録_5月.csv", "mimeType": "text/csv", "buffer": content}
    )
    click(proponent, "アップロードして確認")
    shows(proponent, "北港")
    for name in ("確定して登録", "報告書", "2025年度を算定", "検証に提出"):
        click(proponent, name)
    shows(proponent, "1,352 tCO2e")  # 2,000 t × 0.676

    verifier.reload()
    for name in (
        "Year 2025, revision 1",
        "1,520.000",
        re.compile("^C "),
        re.compile("^P "),
        re.compile("^shipments.quantity"),
        re.compile("5月"),
    ):
        click(verifier, name)
    assert saved(verifier, "出荷記録_5月.csv", tmp_path).read_bytes() == content
    click(verifier, "Raise a finding")
    verifier.get_by_label("Message").fill("The slip says 100 t.")
    click(verifier, "Raise it")
    verifier.goto(f"{KILN}/years/2025/1")
    shows(verifier, "These findings are still open: CAR 1")

    for name in ("指摘事項", "CAR 1", re.compile(r"^レコード \d")):
        click(proponent, name)
    proponent.get_by_label("出荷量").fill("100")
    proponent.get_by_label("理由").fill("伝票の転記誤り")
    proponent.keyboard.press("Enter")
    shows(proponent, "以前の値は履歴に残ります")
    click(proponent, "CAR 1")
    proponent.get_by_label("内容").fill("訂正しました。")
    for name in ("返信", "報告書", "2025年度を算定", "検証に提出"):
        click(proponent, name)

    verifier.reload()
    click(verifier, "The latest is revision 2.")
    click(verifier, "What changed")
    shows(verifier, "-608.400")  # 900 t × 0.676
    for name in ("Findings", "CAR 1"):
        click(verifier, name)
    verifier.get_by_label("Message").fill("It now agrees with the slip.")
    for name in ("Close with this message", "Reports", "Year 2025, revision 2", "Checking list"):
        click(verifier, name)
    verifier.get_by_role("checkbox").first.check()
    for name in ("Save the ticks", "← Year 2025, revision 2"):
        click(verifier, name)
    verifier.get_by_label("Statement").fill("Fairly stated.")
    click(verifier, "Sign off revision 2")
    shows(verifier, re.compile(r"743 tCO2e\s+Creditable\s+Signed off"))  # 1,100 t × 0.676

    bundle = saved(verifier, "Bundle", tmp_path)
    assert cli("verify", bundle).code == 0
    statement = PdfReader(saved(verifier, "Verification statement", tmp_path))
    assert sha256(bundle.read_bytes()) in re.sub(
        r"\W", "", "".join(p.extract_text() for p in statement.pages)
    )
    assert saved(proponent, "計算ブック", tmp_path).read_bytes().startswith(b"PK")
    assert saved(proponent, re.compile("^報告書（PDF"), tmp_path).read_bytes().startswith(b"%PDF")


def test_a_clerk_maps_an_export_and_settles_its_doubt_on_a_phone(window):
    clerk = window("proponent", "ja-JP", 390)
    content = "日付,使用量,号機\n2025-05-01,40,1\n2025-05-01,40,2\n".encode("cp932")

    clerk.goto(f"{KILN}/files")
    clerk.set_input_files("[type=file]", {"name": "電力_5月.csv", "mimeType": "text/csv", "buffer": content})
    for name in ("アップロードして確認", "列を対応付ける", "製造日報"):
        click(clerk, name)
    electricity = clerk.get_by_role("group", name="電力使用量")
    expect(electricity.get_by_label("単位")).to_be_hidden()
    electricity.get_by_label("列", exact=True).select_option(label="B: 使用量 (40)")
    electricity.get_by_label("単位").select_option("kWh")
    click(clerk, "この対応付けで読み込む")
    clerk.get_by_label("すべての計器を計上する").check()
    click(clerk, "この回答で読み直す")
    shows(clerk, re.compile(r"電力使用量の合計\s+80 kWh"))
    clerk.get_by_label("この読み方とする理由").fill("1号機と2号機の子メーター")
    for name in ("確定して登録", "設定"):
        click(clerk, name)
    shows(clerk, "計器: 「号機」列")
