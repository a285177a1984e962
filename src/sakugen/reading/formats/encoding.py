"""Bytes to text, in the encodings that Windows, Excel and meters write."""

import codecs
import re
import unicodedata
from dataclasses import replace

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.log_settings import Encoding
from sakugen.text import listing, message

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNMARKED: dict[Encoding, str] = {"shift_jis": "cp932", "euc-jp": "euc_jis_2004", "windows-1252": "cp1252"}
_SAMPLE = 32_000
_HALF_WIDTH_WORD = re.compile(r"(?:(?:[ｳｶ-ﾄﾊ-ﾎ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｱ-ﾜ])[ｧ-ｰﾝ]*･?){2,}|(?:[ｱ-ﾜ][ﾞﾟ]?[ｧ-ｰﾝ]+)")
_WESTERN_SIGNS = "\xa0°²³µ·×€£¥§©®±–—‘’“”„…«»ºª¿¡•™"


def decode(raw: bytes, place: Place) -> str:
    return as_utf8(raw, place).decode()


def as_utf8(raw: bytes, place: Place, declared: Encoding | None = None) -> bytes:
    """The same text in UTF-8, without a mark. What the file shows of itself comes before `declared`."""
    shown = next((codec for mark, codec in _MARKS.items() if raw.startswith(mark)), None) or _wide(raw)
    if shown is None and declared in (None, "utf-8") and _is_utf8(raw):
        return raw
    codec = shown or (_UNMARKED.get(declared, declared) if declared else _likeliest(raw, place))
    try:
        return raw.decode(codec).lstrip("\ufeff").encode()
    except UnicodeDecodeError as exc:
        line = raw[: exc.start].decode(codec, "replace").count("\n") + 1
        raise Refusal(error("reading.unknown-encoding", replace(place, row=line))) from None


def _is_utf8(raw: bytes) -> bool:
    pieces = (raw[start : start + _SAMPLE] for start in range(0, len(raw), _SAMPLE))
    try:
        return raw.isascii() or all(map(bool, codecs.iterdecode(pieces, "utf-8")))
    except UnicodeDecodeError:
        return False


def _wide(raw: bytes) -> str | None:
    """UTF-16 with no mark shows in the zero byte beside each digit and separator."""
    even, odd = raw[:_SAMPLE:2].count(0), raw[1:_SAMPLE:2].count(0)
    if abs(even - odd) <= min(len(raw), _SAMPLE) / 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _likeliest(raw: bytes, place: Place) -> str:
    """The encoding in which the text is made of characters that people use."""
    first = re.search(rb"[\x80-\xff]", raw)
    start = max(0, first.start() - 1) if first else 0
    sample = raw[start : start + _SAMPLE]
    if len(re.findall(r"[^\0-\x7f\ufffd]", text := sample.decode(errors="replace"))) > text.count("\ufffd"):
        return "utf-8"  # and damaged: decoding it will say where
    scores = {name: _plausibility(sample, codec) for name, codec in _UNMARKED.items()}
    best = max(scores.values())
    place = replace(place, row=raw.count(b"\n", 0, start + 1) + 1)
    if best < 0.5:
        raise Refusal(error("reading.unknown-encoding", place))
    likely = [name for name, score in scores.items() if score > best - 0.15]
    if len(likely) > 1:
        refused = error("reading.ambiguous-encoding", place, names=listing(likely))
        if not place.file.endswith(".toml"):
            mend = message("reading.or_declare_encoding", file=place.file, name=likely[0])
            refused = replace(refused, message=refused.message + mend)
        raise Refusal(refused)
    return _UNMARKED[likely[0]]


def _plausibility(sample: bytes, codec: str) -> float:
    text = codecs.getincrementaldecoder(codec)("replace").decode(sample)
    runs = list(re.finditer(r"[^\0-\x7f]+", text))
    weigh = _western if codec == "cp1252" else _japanese
    return sum(map(weigh, runs)) / max(1, sum(len(run[0]) for run in runs))


def _western(run: re.Match[str]) -> float:
    """Accents come singly, among plain letters. Japanese read this way comes in long runs."""
    if len(run[0]) > 2:
        return 0
    return sum(sign in _WESTERN_SIGNS or unicodedata.category(sign) in ("Ll", "Lu") for sign in run[0]) * (
        1 if len(run[0]) == 1 else 0.7
    )


def _japanese(run: re.Match[str]) -> float:
    score = 0.9 * sum(len(word) for word in _HALF_WIDTH_WORD.findall(run[0]))
    for character in run[0]:
        lead = character.encode("cp932", "ignore")[:-1]
        # Up to 0x98 are the signs, the kana and the everyday kanji; from there on the rare ones.
        score += 0 if not lead else 1 if lead <= b"\x98" else 0.6 if lead <= b"\xea" else 0.2
    before = run.string[max(0, run.start() - 1) : run.start()]
    return score / 2 if len(run[0]) == 1 and before.isalpha() else score
