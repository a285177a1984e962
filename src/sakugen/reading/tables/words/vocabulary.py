"""The words that support the reader's evidence, by meaning. This module is data; `wording` matches it.

Each entry is a regular expression for text in NFKC form and lower case. Structure decides where it can, and
a word that is missing here is caught by it: an unknown kind among actual ones is in doubt all the same.
"""

from sakugen.reading.cells.lazy_pattern import LazyPattern


def _any_of(words: str) -> str:
    """Return a pattern for any of the words. `_` stands for a space, and Latin words match only whole."""
    entries = [word.replace("_", "[-_ ]?") for word in words.split()]
    latin = "|".join(word for word in entries if word.isascii())
    others = [word for word in entries if not word.isascii()]
    return f"(?:{'|'.join([*others, *([f'(?<![a-z])(?:{latin})(?![a-z])'] if latin else [])])})"


# What a cell says of its row. A plain word means it wherever it stands; the others only alone in a phrase.
PLAINLY_VOID = _any_of(
    """取り?消し? キャンセル(?!待) 無効(?!電) 赤伝 抹消 誤入力 入力ミス 誤記入? 誤計量
    (?:試験|試し|テスト)計量 実出荷[はが]?[な無]し
    二重(?:計上|入力|登録|計量|伝票|発行) と重複 重複(?:計上|入力|登録) 計上(?:しない|せず|不要|対象外)
    出荷(?:せず|中止|取り?[や止]め) 訂正前 取り?下げ (?:中止|取り?[や止]め)[とに]な
    cancell?(?:ed|ation)? voided annulled storn(?:o|iert) entered_twice in_error wrong_ticket do_not_count
    duplicate_(?:of|entry|ticket) not_(?:yet_)?(?:shipped|delivered|dispatched) 出荷して(?:いない|いません)"""
)
VOID = _any_of(
    """中止 削除 破棄 廃棄 欠番 重複 除外 対象外 取り?[や止]め 撤回 失効 書損 ボツ 没 誤り 間違い テスト
    ダミー 赤 消 × ✕ void del(?:eted?)? credit removed revers(?:ed|al)
    duplicated? dup withdrawn aborted revoked
    superseded scrapped excluded? mistake test dummy cxl canx"""
)
PLAINLY_RETURNED = _any_of(
    """返品 返戻 戻入 持ち?[帰戻]り 受[取入]拒否 荷受拒否 [へに]戻[しっ]た
    returned credit_(?:note|memo) (?:sent|came|brought)_back (?:rejected|refused)_(?:at|by|on) retoure rma"""
)
PACKAGING = _any_of("パレット 空袋 空容器 フレコン袋 pallets? empt(?:y|ies)")
"""What comes back without the load."""
RETURNED = _any_of("戻り 戻し 返却 返送 差し?戻し? 不合格 returns? refund(?:ed)? reject(?:ed)? refused")
PLANNED = _any_of(
    """予定 計画 見込み? 見通し 予測 予想 予算 予約 内示 目標 見積り? 仮(?!設) 未(?:出荷|納品?|確?定|実施)
    plan(?:ned|s)? forecasts? fcst budget(?:ed)? scheduled? expected projected projection tentative
    pending draft target outlook booked to_be_(?:shipped|delivered|confirmed) tbc pro_forma"""
)
NOT_YET = _any_of(
    """受注残 注残 (?:来|翌|次)[週月](?:以降)? 試算 シミュレーション 案 下書き
    upcoming backlog open_orders next_(?:week|month) simulation scenario"""
)
"""In a title or a sheet's name these mean a plan. In a remark they may speak of an invoice."""
MISSING = _any_of(
    """欠測 欠損 欠落 欠 未(?:計測|測定|受信|収集|取得|検針) (?:計測|測定|検針)(?:不能|不可|なし) 通信断
    断線 故障 異常 エラー 不良 不通 データ[な無]し missing no_(?:data|reading|signal|value)
    not_(?:measured|read) bad invalid err(?:or)? fault(?:y)? fail(?:ed|ure)? offline time_?out lost
    unavailable ng nan n/a"""
)
ESTIMATED = _any_of("推定 推計 補[完間] 概算 暫定 estimated? est interpolated substituted provisional")
IDLE = _any_of(
    """停止 休[止日転業]? 停電 点検 整備 定修 待機 idle stop(?:ped)? off shut_?down standby maintenance
    holiday outage closed"""
)
DAY_OFF = LazyPattern(
    r"[(【]?(?:[終全]日)?(?:休[止日転業炉み]?|[公運定]休日?|定修|idle|holiday|shut ?down)[)】]?"
)
"""As the whole of a cell, this says that the plant stood still, and not only that a meter did."""
ACTUAL = _any_of(
    """実績 実 実測 確定 有効 黒 出荷 出庫 入庫 売上 販売 納品 納入 完了 計上 受入 入荷
    actuals? act final confirmed posted valid shipped shipment delivered delivery dispatched sales? sold
    completed? done received"""
)
NORMAL = _any_of("正常 良好? 合格 ○ 〇 ◯ ok good pass(?:ed)? measured")
ORDINARY = _any_of(
    """通常 普通 定期 臨時 至急 緊急 特急 追加 稼[働動] 運転 請求 入金 承認 確認 検収 再発行 手入力 自動
    手動 配送 輸送 運搬 済み? normal regular standard urgent express running on invoiced
    billed paid approved checked
    in_transit late early reissued manual auto"""
)
OUTBOUND = LazyPattern(
    _any_of("出[荷庫]? 搬出 払出 売上 販売 out(?:bound|going)? sales? dispatch(?:ed)? shipped")
)
INBOUND = LazyPattern(_any_of("入[荷庫]? 搬入 受入 仕入 購入 in(?:bound|coming)? purchases? receipt"))
FILLER = _any_of(
    """出荷 製造 生産 伝票 注文 計量 計測 測定 通信 計器 メーター? センサー? データ 記録
    全量 一部 午[前後] 雨天
    以下 令和 分 済み? 処理 扱い? 値 品 中 表 書 一覧 明細 リスト 年度? 月 の は を です しました
    ticket slip order load shipments? entry row goods sales customer data meter sensor comms?
    communication value reading list late early is was only by for the"""
)
"""Words that may stand beside one of those above without changing what it says."""
NEGATED_AFTER = (
    r"(?:伝票|データ)?[ :はをも分]*(?:[な無]し|無|不可|ではな|しない|せず|ありません|除[くきい]|含ま)"
)
NEGATED_BEFORE = r"\b(?:no|not|non|none|nothing|without|excl\w*|net of)\b[-. ]*$"
CAUSE = r"のため|の為|により|につき|\bdue to\b|\bbecause\b"
MARK = LazyPattern(r"1|true|y(?:es)?|[○〇◯●✓✔レ済有]|はい|あり|ok")
NO_MARK = LazyPattern(r"[-0.%]*|false|no?|[な無]し?|未|いいえ|off")
"""What a column of flags holds where its flag is not set."""
STOCK_ADJUSTMENT = LazyPattern(
    r"(?:.*[(\[【])?[\d月期年度末初 ]*(?:(?:実地)?棚卸し?(?:差[異額]?|調整|修正|減耗|増|減|ロス)?"
    r"|(?:在庫|帳簿|数量|端数)(?:調整|補正|修正|差異?|振替)|調整"
    r"|stock[- ]?(?:tak(?:e|ing)|count)|(?:(?:stock|inventory) )?(?:adjustment|adj\.?|write-off))分?[)\]】]?"
)
"""As the whole of a cell, or in brackets at its end, this marks an entry in the books and no load."""
OF_WHICH = LazyPattern(
    r"[(\[ ]*(?:うち(?![ぁ-ん])|内[、 :)]|内数|再掲|of which|thereof)\D*|.*\((?:内数|再掲)\)"
    r"|[(\[ ]*(?:上記|上の?行)の?(?:内訳|内数|うち|一部).*"
)
"""With no figure of its own, such a cell says that its row's figure is a part of another row's."""
LOST = LazyPattern(
    _any_of("""[折破欠]損 不良 引き?抜 撤去 ロス 荷こぼれ うち(?:容器|風袋|パレット|梱包)
 broken damaged defective spilt lost""")
)
ANOTHER_YEAR = LazyPattern(
    r"[(\[]?(?:[前昨]年度?(?:同[日月期])?(?:実績)?|(?:last|previous|prior) year)[)\]]?"
)
"""As the whole of a cell, this marks a row that is shown for comparison."""
ISSUED_AGAIN = LazyPattern(
    _any_of(
        """再(?:発行|計量|印刷|出力|入力) 差し?替 訂正 控え? 写し ^再$
        re_?(?:issued?|print(?:ed)?|weighed) copy"""
    )
)
FORMATTING = LazyPattern(
    _any_of(
        """[黄赤青緑灰水桃]色?(?:の?(?:行|セル|文?字|部分|箇所)|は) 色(?:付|つき|塗|の) 着色 網[掛か]け? 塗り
        グレー ピンク オレンジ 太字 斜[体字] 下線 [黄赤青緑灰水桃]色[:=]
        shaded highlighted colou?red yellow gr[ae]y red italics? bold"""
    )
)
"""A legend uses these to say how some rows look."""
HOURS_DOT_MINUTES = LazyPattern(r"時間?\.分|\bhh?\.mm\b|小数点?以下[はが]?分|\d\.([1-5]\d)\D{1,6}\d+時間\1分")

# What a header says of a column that is not read.
REMARKS = LazyPattern(_any_of("備考 摘要 メモ 特記 記事 コメント 注記 連絡 remarks? notes? comments? memo"))
STATUS = LazyPattern(
    _any_of("状態 状況 ステータス 予実 フラグ 品質 有効 確定 status state flags? quality valid(?:ity)? qc")
)
GRADE = LazyPattern(_any_of("品質 quality"))
"""Of a meter's reading this is a status, but of goods it is a kind."""
KIND = LazyPattern(
    _any_of(
        "区分 種別 種類 分類 品名 品目 品種 製品 商品 銘柄 取引 type kind category class product item grade"
    )
)
PRODUCT = LazyPattern(
    r"(?:[製商]?品(?:名|目|種)|[製商]品|銘柄)(?:名|区分|コード)?|(?:product|goods)(?: name| code)?|item name"
)
"""As the whole of a header, this says what each load is of."""
INCIDENTAL = LazyPattern(
    _any_of(
        """運転[手者] ドライバー? 乗務 担当 氏名 者$ 員$ 印$ 検印 確認 承認 サイン 車 便$ 運送 業者 会社
        天[候気] 曜 直$ 班$ 勤務 シフト 時刻 時間帯 現場 住所 場所 地域 電話 請求 支払
        入金 運賃 印刷 税 単位 風向
        気温 湿度 力率 driver operator clerk name by checker checked approved sign(?:ed|ature)? stamp
        initials truck vehicle lorry plate carrier haulier weather day weekday shift crew time site
        address region phone invoice payment billing freight print(?:ed)? tax currency units?"""
    )
)
"""Who, by what and in what weather: such a column divides the rows, but not into kinds that matter."""
COMPLETENESS = LazyPattern(
    _any_of(
        """(?:収集|収録|取得|受信|充足|有効|データ)(?:率|コマ数|件?数(?!量)|点数)
        completeness coverage data_(?:availability|capture) valid_(?:readings|intervals)"""
    )
)
"""Such a column tells how many of a day's readings arrived."""
FLAG_SUFFIX = _any_of(
    """フラグ コマ数 (?<=欠測)(?:数|時間|率) 区分 有無 理由 日時? 印 flag
    flg reason date on at is"""
)
MULTIPLIER = LazyPattern(
    _any_of(
        """乗率 倍率 倍数 乗数 変[成流圧]比 [cvp]t比 計器定数 パルス(?:定数|レート|単位)
        multiplier multipl(?:y|ying|ied) mult [cvp]t_ratio
        (?:meter|billing|scale|scaling|pulse|k)_(?:constant|factor)"""
    )
)
TRIPS = LazyPattern(_any_of("[台回便隻缶本袋個箱]数 ドラム 往復 trips loads trucks lorries drums cans bags"))
CONTAINERS = LazyPattern(r"(?:ドラム|缶).*?(\d+) ?本|(?<![\d.])(\d+) ?[缶袋台]")
"""A count of drums, cans, bags or trucks among a cell's words."""
IN_UNITS_OF = LazyPattern(
    r"(?<![\d.,])(10+|1,000|0\.0*1) ?([A-Za-z]+3?|トン) ?単位(?!.*(?:四捨五入|切り?[捨上]|丸め))"
)
"""A note such as 100kg単位, unless it goes on to speak of rounding."""
BARE_MULTIPLIER = LazyPattern(r"(?:換算|計器|補正)?[係定]数|factor|ratio|scale|constant|[cvp]t|k")
"""As the whole of a header or a label in a meter's export, these mean its multiplier."""
ANOTHER_FIGURE = LazyPattern(
    _any_of(
        "累計 累積 積算 前年 前月 計画 予定 目標 単価 原単位 金額 cumul\\w* target plan(?:ned)? cost price"
    )
)
"""With such a word, a header that has a column's name is not that column."""
NOT_THE_SAME_AMOUNT = LazyPattern(
    _any_of(
        """累 積算 通算 前[年月日回] 今回 計画 予[定測算想] 見込 目標 設計 契約 発注 基準 上限 単価
        原単位 金額 料金 円 率 比 指[示針] 在庫 残 受入 入荷 購入 補給 最[大小高低] 平均 デマンド 無効
        発電 売電 供給力 換算 うち 内数 総重量 風袋 空車 積載 水 蒸気 温度 品質 番号 コード 時刻 回数
        読み 薬 潤滑 作動油 排ガス 排気 空気 エア 風量 窒素 air lub\\w+ chemicals? flue exhaust
        区分 cumul\\w* ytd mtd to_date previous prior last plan(?:ned)? forecast budget target design
        contract ordered limit price cost rate ratio per index reading stock inventory balance remaining
        received purchased max(?:imum)? min(?:imum)? average mean demand reactive generat\\w+
        export(?:ed)? solar of_which gross tare capacity water steam temp\\w* quality code id no"""
    )
)
"""With such a word, a column of numbers is no further part of an amount that is read."""
TIME_BAND = LazyPattern(_any_of("[昼夜]間? 深夜 ピーク 重負荷 daytime night(?:time)? (?:off_)?peak"))
PART = LazyPattern(
    _any_of(
        """[昼夜]間? 深夜 [日夜]勤 早朝 午[前後] 平日 休日 ピーク 重負荷 時間帯? 号[機炉]? 第 系統 ライン
        直 補助 予備 追加 その他 別 day(?:time)? night(?:time)? (?:off_)?peak am pm shift line kiln unit
        meter sub aux\\w* extra other additional second [a-c]"""
    )
)
"""Words that tell one part of an amount from another."""
ENERGY = {
    "kWh": LazyPattern(_any_of("電力 電気 買電 受電 power electric\\w*")),
    "L": LazyPattern(_any_of("燃料 [重軽灯]油 再生油 ガソリン fuel diesel kerosene (?:gas|heavy)_oil")),
}
"""Words that name an energy, by the unit that a header without one would have."""
OTHER_FUEL = LazyPattern(
    _any_of(
        """燃料 [重軽灯廃]油 再生油 プロパン ブタン (?:都市|天然|lp)ガス 石炭(?!灰) 微粉炭 コークス
        木質 廃プラ fuel diesel kerosene lpg lng rpf rdf propane butane natural_gas coke biomass"""
    )
)
"""Fuels, in whatever unit they are measured."""
QUANTITY = LazyPattern(
    _any_of("(?:使用|消費|投入)量? 数?量 実績 値 used? usage consumption consumed input quantity qty amount")
)

# What a label says of its figure.
CUMULATIVE = LazyPattern(
    _any_of(
        """累[計積加] 積算 通算 延べ 指[示針] まで(?:の|に) 迄 [月期年]初(?:から|より|来)
        cumul\\w* cum progressive accumulated running [ymp]td to_date so_far since_start totali[sz]er"""
    )
)
BROUGHT_FORWARD = _any_of(
    """(?:[前次翌先](?:頁|ページ|葉|月|期|日|週|年度?))?(?:より|から|へ)?の?繰り?越し?[高分額残]?
    前(?:頁|ページ|葉)(?:より|から) (?:balance_|total_)?(?:brought|carried|carry)_(?:forward|fwd|over)
    [bc]/fw?d?"""
)
SUMS_UP = LazyPattern(
    _any_of("計$ 合算 繰り?越 〆 締 (?:sub_?)?totals? sum subt?ot ttl forward fwd [bc]/f summe gesamt")
)
"""Words that name a total, once its figure is known to be one."""
COMPARISON = LazyPattern(
    _any_of(
        """^[前昨先](?:月|年|期) 計画 予[定算] 目標 ^差[異引]?$ 比$ 率$ 原単位 [日台件回]数$ 在庫
        (?:平均|最[大小高低]|偏差|規格|基準|管理|許容|[上下]限)値?$ ^設計(?:値|数量)?$ 当た?り$
        average limit spec
        previous last_(?:month|year) plan budget target variance difference ratio per stock count days"""
    )
)
"""What a foot shows beside the totals."""
LIMIT = LazyPattern(r"以[上下内]|未満|[<>≤≥≦≧±]|\d ?[~〜] ?\d|\b(?:min|max)\b")
"""A specification's bound, such as 95%以上, which is no measured figure."""

# What a title or the name of a sheet says of its table.
OTHER_PLAN = LazyPattern(
    _any_of(
        """次回 点検 検針 工期 完了 竣工 モニタリング 事業
        next(?!_(?:week|month)) inspection monitoring tariff scheduled_(?:report|export)"""
    )
)
"""With such a word, a title speaks of some other plan than one of the table's figures."""
CONTINUATION = LazyPattern(
    _any_of(
        """[年月日週期頁旬度分第上中下半] 令和 ページ 続き つづき 追加 実績 [前次]葉
        page of week continued cont actuals? jan\\w* feb\\w* mar(?:ch)? apr(?:il)?
        may june? july? aug\\w* sep\\w* oct\\w* nov\\w* dec\\w*"""
    )
)
"""A heading of nothing but these words and numbers only carries the table on."""
COPY_SUFFIX = LazyPattern(r" ?\(\d+\)$|[ _-]*の?(?:コピー|copy)$|^copy of ")
"""What a spreadsheet adds to the name of a sheet that is copied."""
VERSION_SUFFIX = LazyPattern(
    r"[ _(\[【-]*(?:(?:[修訂]正|改[訂定]?|差し?替え?|変更|最[新終]|確定|新)(?:後|版|済み?)?\d*|第\d+版"
    r"|(?<![a-z])(?:(?:v|ver|r|rev)\.? ?\d+|revised|corrected|final|new))[)\]】]?$"
)
"""What a person adds to the name of a sheet, or to the number of a slip, that replaces another."""
SUPERSEDED = LazyPattern(_any_of("旧版?(?![\\w]) [修訂]正前 バックアップ old(?!_meter) backup bak"))
"""With such a word, a sheet is an earlier version of another."""
SUMMARY = LazyPattern(_any_of("集計 [合小月]計 総括 まとめ 年間 内訳 グラフ summary totals? charts? pivot"))
SPECIMEN = LazyPattern(r"記入例|入力例|記載例|見本|集計|総括|^(example|sample|summary|totals?|pivot)$")
NOT_QUANTITIES = LazyPattern(_any_of("金額 単価 円 台数 回数 件数 price cost yen trips"))

# What is left when the other checks are done. What these do not show to be harmless is a warning.
BESIDE_THE_POINT = LazyPattern(
    _any_of(
        """単価 金額 料金 価格 運賃 税 円 ¥ 費$ 代$ 売上高 総重量 総質量 風袋 空車 実車 車両重量
        自重 皆掛
        最大積載 [12一二]回目 累[計積] 積算 通算 在庫 残[量高] 前[年月日回] 今回 計画 予[定算] 目標 設計
        契約 [受発]注 指[示針] 読み 原単位 進捗 達成 稼働率 力率 温 湿度 雨量 風[速量] 圧力 [電気差]圧
        電流 酸素 用水 排ガス 空気 潤滑 薬品 発電 排出 人[数員工] 番号 番$ コード 品番 規格 仕様
        ロット 伝票$ № ^#$ 時刻 日$ 日付 日時 ^[年月週]度?$ 年月 頁 ページ 緯度 経度
        開始 終了 [始終]業 休憩 波高 アワー?メータ start end break
        サイロ 号機$ 区分$ 荷姿 車種 品名 スランプ フロー 強度 粉末度 比表面積
        price cost yen jpy tax gross tare cumul\\w* stock balance previous plan(?:ned)? target budget
        design ordered reading temp\\w* humidity pressure no id code number lot batch ticket slip ref
        date time year month week page silo spec version ph o2"""
    )
)
"""Such a column holds money, a weighing, a plan, a condition or a reference, and changes no amount."""
VEHICLE = LazyPattern(_any_of("車番 車両 号車 ナンバー 運転[手者] truck vehicle lorry plate driver"))
_INCLUDED = "含[むみまん] (?<![申振見持積打吹締絞書])込み?(?![一-鿿]) 除[くきい] 別途 incl\\w* excl\\w*"
INCLUDES = LazyPattern(_any_of(f"{_INCLUDED} 未[計記][上入載]"))
"""With a quantity, these say that the figures are too high or too low by it."""
ONE_OF_SEVERAL = LazyPattern(r"\d\D{0,3}(?:中|のうち) ?\d|\d分の\d|半分|\b\d of \d|\bhalf\b")
"""In a header, this says that the column holds only a share of the amount: 2系列中1系列分."""
MEASURE = LazyPattern(
    r"\d ?(?:(?:[kmg]?wh|k?g|k?l|t|m3|tonnes?|tons?|litres?|bags?)(?![a-z\d-])"
    r"|トン|キロ|リットル|立米|[%割倍袋本缶台])"
    r"|[×÷] ?\d|[係定]数\W*\d|(?:^|[^\d.a-z])0\.\d"
)
"""A quantity, a share or a factor."""
QUALIFIES = LazyPattern(
    _any_of(
        rf"""{_INCLUDED} 含水 除外 別[計掲] 控除
        差し?引 [加減合換]算 上乗 [按案]分 折半 等分 半[分量] 当た?り あたり につき 片道 往復 のみ
        未[計記反入] [計記][上入載]漏 湿[潤重量] 乾燥(?:前|重量) 概[算数] 推[定計] 暫定 仮[のに置] 見込
        他[社工] 自家 自社[使消] 転売 仕入品 [受委]託 無償 サンプル[出提分] 試[作供] 繰り?[越延] 持ち?越
        (?:前|翌|次)(?:期|年度|月)分 二重 重複 誤り 正しく 実際 過[大小] ずれ 補正 共用 読み?替
        except deduct\w* subtract\w* plus minus multipl\w+ divided? per each wet
        estimated? approx\w* shared only twice half not_counted overstated understated should_be"""
    )
)
"""Words that say what a figure includes, leaves out or stands for."""
CHANGES_NOTHING = LazyPattern(
    rf"(?:(?:{PLAINLY_VOID}|{PLAINLY_RETURNED}|風袋|予定)[・、や及び]*)+"
    r"(?:伝票|分|データ|重量)?[ :=はを]*"
    r"(?:除[くき]|除外済み?|(?:控除|差し?引き?)済み?|含ま[なずれ]|含みません|なし)"
    r"|\d+ ?(?:t|トン)(?:車|ダンプ|トラック|ローリー|吊)(?: ?× ?\d+)?"
    r"|単位[ :は=]+[^ 、。]+|\bunits?\b ?[:=] ?\S+"
    r"|(?:午[前後]|[平休]日)のみ|四捨五入|(?:出荷|作業|稼働|生産)[はが]?(?:なし|無し|ありません)"
)
"""What a note may say of figures that a reader takes for granted."""
MONEY = LazyPattern(_any_of("単価 金額 料金 運賃 税 請求額 \\d円 prices? tax vat"))
WEATHER = LazyPattern(
    r"(?:[大小]?[雨雪]天?|快?晴れ?|曇り?|強風|台風|のち|時々|一時|\b(?:rain|snow|sunny|cloudy)\b)+"
)
ROUTINE = LazyPattern(
    _any_of(
        """清掃 点検 整備 定修 修理 交換 補修 休[業日止み場転] 連休 立ち?[上下]げ 昇温 巡視 パトロール 朝礼
        会議 見学 訓練 立会 安全 異常[はが]?[な無]し 順調 良好 保[管存] 提出 [押捺検]印 承認 確認済 回覧
        記入(?:する|して|の|くだ|欄) 入力(?:する|して|くだ|欄) 問い?合 連絡 以下余白 以上$ 別紙 社外秘
        下記の(?:通|とお)り 報告(?:し|いた|致) 工事名 件名 [発受]注者 株式会社 \\(株\\) 作成 出力 印刷
        clean\\w* inspect\\w* maintenance repair\\w* holiday contact confidential printed generated
        prepared approved checked retain\\w* page end_of"""
    )
)
"""Upkeep and paperwork."""
OF_FIGURES = LazyPattern(
    _any_of("(?<![計雨])量 値 本数 数字 [のた]分 計上 weights? quantit\\w+ figures? amounts?")
)
"""With such a word, a note on upkeep or paperwork is about the figures too."""
HEADLINE_FIGURE = LazyPattern(
    r"[^\d※はをが]{0,12}(?:計|計画値?|目標値?|予[定算]|実績|在庫|達成率|比|能力|契約電力|total|plan|target)"
    r"[^\d※はをが]{0,6}[\d,.]+ ?\S{0,5}"
)
"""A total or a target, as a title shows it."""
