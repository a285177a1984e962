"""Honest files, with what people add to them, are read with no question."""

import pytest

from plant_files import SHIPPED, USED, beside_production, mapping, power, production, shipments

SHIPMENT_COLUMNS = [
    ("車番", "1234|5678|品川100あ12"),
    ("運転手", "佐藤|鈴木"),
    ("No", "1|2|3|4|5|6|7|8"),
    ("総重量(t),風袋(t)", "30.1,10.4|28.3,10.4"),
    ("単価,金額", "8000,157760|8000,143520"),
    ("備考", "|雨天|午前着指定||再配達|伝票再発行|予定通り|"),
    ("備考", "返品なし||キャンセル待ち分を充当|"),
    ("備考", "次回6/10予定|||"),
    ("備考", "|納期変更(6/5→6/3)||計量器点検済"),
    ("Remarks", "|on schedule|driver changed|returned empty pallets|"),
    ("備考", "|パレット返却|空袋持ち帰り|"),
    ("状態", "済|済|請求済"),
    ("ステータス", "出荷済|納品済|検収済"),
    ("状態", "完了|配送中|完了"),
    ("Status", "Delivered|Invoiced|Paid|Closed"),
    ("Status", "Shipped|Shipped|Delivered late"),
    ("区分", "通常|至急"),
    ("区分", "バラ|フレコン"),
    ("荷姿", "バラ|袋"),
    ("品名", "MKP"),
    ("受渡", "持込|引取"),
    ("便", "1|2"),
    ("累計(t)", "19.72|37.66|54.97|74.32|92.38|112.56|131.83|150"),
    ("予定数量(t)", "20|18"),
    ("水分(%)", "0.3|0.4"),
    ("品質", "合格"),
    ("品質", "A|B|A"),
    ("検査", "OK|OK|OK"),
    ("取消フラグ", "0"),
    ("削除", "FALSE"),
    ("返品数量", "0"),
    ("請求", "済|未"),
    ("納品予定日", "2025-06-07"),
    ("時刻", "8:15|13:40"),
    ("サイロ", "1号|2号"),
    ("ロット", "L1|L1|L2|L2|L3|L3|L4|L4"),
    ("取引区分", "掛売|現金"),
    ("計量区分", "1回計量|2回計量"),
    ("Type", "Bulk|Bagged"),
    ("在庫(t)", "210.5|192.6|175.3"),
    ("配送状況", "完了"),
    ("受注数量(t)", "20|18"),
    ("承認", "済|済|未"),
    ("備考", "10t車×2||"),
    ("伝票区分", "1"),
    ("印刷状態", "印刷済|未印刷"),
    ("請求状況", "請求済|未請求"),
    ("運賃区分", "元払|着払"),
    ("備考", "|6/1の予定を変更|"),
    ("納入先区分", "生コン|二次製品"),
    ("備考", "|うち5tはフレコン|棚卸のため午前のみ|"),
    ("計量日", "2025-06-01"),
]
SHIPMENT_TITLES = [
    "2025年6月 出荷実績表\n株式会社サンプル,,作成日 2025/7/1",
    "出荷日報\n工場長,課長,担当\n印,印,印\n",
    "期間:2025/06/01～2025/06/30\n件数,8\n合計,150",
    "出荷実績(返品を除く)",
    "出荷一覧 ※キャンセル分は除外済み",
    "Dispatch report\nPrinted,2025-07-01 09:12,Page,1\n",
    "月間計画,160,t\n実績,150,t\n",
    "2025年度 事業計画 別紙3",
    "出荷予定・実績表",
    "品質管理課\nTEL 03-1234-5678",
    "計画値 160t",
    "Scheduled report: daily shipments",
    "取消伝票:含まない",
    "抽出条件: 状態=確定, 取消=除く",
    "出荷実績 累計150t",
]
SHIPMENT_FEET = [
    "合計,,150",
    "\n,合計,150\n,平均,18.75\n,最大,20.18\n,台数,8",
    "\n出荷先別集計\n出荷先,数量\n西浜生コン,75.3\n山手建材,54.52\n北港工業,20.18",
    "※6/6は雨天のため出荷なし",
    "※取消伝票は含まない",
    "※6/3の返品はなし",
    "以上\n作成:佐藤,確認:鈴木",
    ",,150",
    "合計,8件,150",
    "計,,150\n前月,,140\n前年同月,,120",
    "合計,,150\n計画,,160\n達成率,,93.8%",
    "合計,,150\n累計,,450",
    "Total,,150\nEnd of report",
    "1/1ページ",
    "\n承認,審査,作成\n,,",
    "7月の予定は別紙",
    "合計,,150\n月末在庫,,35.2",
    "\n西浜生コン 計,,75.3\n山手建材 計,,54.52\n北港工業 計,,20.18\n総合計,,150",
    "\n【内訳】\n,西浜生コン,75.3\n,山手建材,54.52\n,北港工業,20.18",
    "8 rows selected.",
    "レコード件数:8",
    "出力日時,2025/07/01 09:00",
    "Grand Total:,,150.00",
    "６月度\u3000合計,,150",
    "Count,,8\nAverage,,18.75",
]
PRODUCTION_COLUMNS = [
    ("天候,担当", "晴,佐藤|雨,鈴木"),
    ("運転時間(h)", "24|22.5"),
    ("焼成温度(℃)", "850|845"),
    ("備考", "|点検予定 6/20|バーナー故障 2h停止|計画停止なし||昼休み停電"),
    ("備考", "|入力ミス訂正済|||"),
    ("備考", "|定修は中止||"),
    ("備考", "|不良品0.5t|"),
    ("電力原単位(kWh/t)", "65.6|59.4"),
    ("最大電力(kW)", "120|118"),
    ("用水(m3)", "12|14"),
    ("燃料在庫(kL)", "20|19"),
    ("燃料受入(kL)", "0|14|0"),
    ("稼働状況", "運転|運転|一部停止"),
    ("運転状態", "通常|減産|立上げ"),
    ("計画(t)", "30"),
    ("太陽光発電量(kWh)", "120|80"),
    ("品質", "良|良|可"),
    ("薬品(L)", "3|4"),
    ("潤滑油(L)", "0|2"),
    ("不良品(t)", "0.2|0"),
    ("出荷量(t)", "30|31"),
    ("電力量計読み", "1968|3958|6214|8326|10600|12000"),
    ("燃料使用量(kg)", "886|757|860|869|757|877"),
    ("LPG在庫(kg)", "50|44"),
    ("収集率(%)", "100"),
    ("曜日", "月|火|水|木|金|土"),
    ("生産量累計", "30|63.5|93|124|153.5|186"),
    ("排ガス量(m3)", "5000|5100"),
    ("Status", "Running|Running|Reduced"),
    ("圧縮空気(m3)", "100|120"),
    ("CO2排出量(t)", "3.2|3.1"),
]
PRODUCTION_FEET = [
    "合計,186,5.82,12000,195,9.5\n平均,31,0.97,2000,32.5,1.58",
    "合計,186,5.82,12000,195,9.5\n原単位,,0.031,64.5,,",
    "月計,186,5.82,12000,195,9.5\n計画,180,5.4,11000,190,9\n差,6,0.42,1000,5,0.5",
    "特記事項\n6/4 バーナー清掃",
    "稼働日数,6",
    "稼働日平均,31,0.97,2000,32.5,1.58",
    "規格値,40以下,1.2以下,,,",
    "合計,186,5.82,12000,195,9.5\n前月比,102%,99%,101%,100%,98%",
]
METER_COLUMNS = [
    ("最大需要電力(kW),力率", "120,98|118,97"),
    ("状態", "正常"),
    ("計器番号", "K-101"),
    ("乗率", "1"),
    ("無効電力量(kvarh)", "300|310"),
    ("前年同日", "1900|2000"),
    ("料金(円)", "40000|41000"),
    ("Quality", "A"),
    ("気温", "22.1|24"),
    ("休日区分", "平日|平日|休日"),
    ("CO2(kg)", "900|910"),
    ("Status", "0"),
    ("電圧(V)", "6600|6590"),
]
METER_TITLES = [
    "お客さま番号,0312345678\n契約種別,高圧電力A\n契約電力,150kW\n",
    "供給地点特定番号,0300111234567890123456\n対象期間,2025/06/02,2025/06/07",
    "次回検針予定日,2025/7/1",
    "料金プラン:業務用",
    "Tariff plan: Business",
]


@pytest.mark.parametrize(
    "files",
    [
        *(shipments(*columns) for columns in SHIPMENT_COLUMNS),
        *(shipments(above=title) for title in SHIPMENT_TITLES),
        *(shipments(below=foot) for foot in SHIPMENT_FEET),
    ],
)
def test_ordinary_shipments_are_read_with_no_question(read, files):
    result = read(files)
    assert result.errors == []
    assert sum(result["shipments.quantity"]) == pytest.approx(SHIPPED)


@pytest.mark.parametrize(
    "files",
    [
        *(production(*columns) for columns in PRODUCTION_COLUMNS),
        *(production(below=foot) for foot in PRODUCTION_FEET),
    ],
)
def test_an_ordinary_daily_report_is_read_with_no_question(read, files):
    result = read(files)
    assert result.errors == []
    assert sum(result["production.electricity"]) == USED


@pytest.mark.parametrize(
    "export",
    [*(power(*columns) for columns in METER_COLUMNS), *(power(above=title) for title in METER_TITLES)],
)
def test_an_ordinary_meter_s_export_is_read_with_no_question(read, export):
    result = read(beside_production(export), mapping())
    assert result.errors == []
    assert sum(result["production.electricity"]) == USED


@pytest.mark.parametrize(
    ("files", "answer"),
    [
        (shipments("区分", "売上|売上|サンプル"), "count"),  # a sample may never be used as the product is
        (shipments("状態", "確定|確定|速報"), "count"),  # a first figure may come again as a final one
        (shipments(above="Monthly returns, June 2025"), "read"),  # a report, or goods that came back
    ],
)
def test_an_honest_file_that_could_mean_something_else_is_read_after_one_answer(read, files, answer):
    asked = read(files)
    result = asked.choose(answer)
    assert (len(asked.errors), result.errors) == (1, [])
    assert sum(result["shipments.quantity"]) == pytest.approx(SHIPPED)


@pytest.mark.parametrize(
    "files",
    [
        shipments("水分(%)", "0.3|0.4"),
        shipments(below=",消費税(10%),\n,ご請求額,"),
        {"運転.csv": "日付,工種,開始,終了,稼働時間,うねり\n,,,,h,m\n2025-06-02,土工,7:00,15:30,7.5,0.5\n"},
        {"出荷記録.csv": "出荷台帳\n出荷先,日付,出荷量\n北港,2025-06-02,5\n出荷台帳\n山手,2025-06-03,6\n"},
    ],
)
def test_times_of_day_conditions_taxes_and_page_titles_are_no_warning(read, files):
    assert read(files).findings == []


def test_a_calendar_s_day_with_no_customer_and_a_0_is_no_record(read):
    result = read(shipments(below="2025-06-08,,0"))
    assert (result.errors, len(result["shipments.quantity"])) == ([], 8)


def test_the_rows_under_a_cross_table_s_total_are_no_customers(read):
    text = (
        "2025年6月\n出荷先,6/2,6/3\n西浜生コン,19,18\n円山建設,11,12\n日計,30,30\n台数,2,2\n在庫(t),80,50\n"
    )
    result = read({"出荷記録.csv": text})
    assert (result.errors, sum(result["shipments.quantity"])) == ([], 60)


def test_a_month_s_total_may_stand_before_its_days(read):
    items = ("生産量", "燃料使用量", "電力使用量", "coal_waste", "carbonate")
    text = "2025年6月\n項目,合計,2日,3日\n" + "".join(f"{item},7,3,4\n" for item in items)
    result = read({"製造日報.csv": text})
    assert (result.errors, result["production.output"]) == ([], [3, 4])
