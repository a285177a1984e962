"""Detect and decode the encodings that Windows, Excel and meters write."""

import codecs
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.log_settings import Encoding
from sakugen.reading.doubts import choice, with_choices, with_sequels
from sakugen.text import listing, message

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNMARKED: dict[Encoding, str] = {"shift_jis": "cp932", "euc-jp": "euc_jis_2004", "windows-1252": "cp1252"}
_LABELS: dict[Encoding, str] = {
    "shift_jis": r"shift.?jis|(x-)?sjis|windows-31j|(cp|ms)932",
    "euc-jp": r"(x-)?euc.?jp",
    "windows-1252": r"(windows-|cp)1252",
}
_SAMPLE = 32_000
_HALF_WIDTH_WORD = r"(?:(?:[ｳｶ-ﾄﾊ-ﾎ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｱ-ﾜ])[ｧ-ｰﾝ]*･?){2,}|(?:[ｱ-ﾜ][ﾞﾟ]?[ｧ-ｰﾝ]+)"
_WESTERN_SIGNS = "\xa0°²³µ·×€£¥§©®±–—‘’“”„…«»ºª¿¡•™"


def decode(raw: bytes, place: Place) -> str:
    """Return the text of a file, or raise a Refusal if its encoding is unknown or ambiguous."""
    return as_utf8(raw, place).decode()


def as_utf8(raw: bytes, place: Place, declared: Encoding | None = None) -> bytes:
    """Return the text as UTF-8 with no byte order mark.

    A byte order mark, the zero bytes of UTF-16, or Japanese in sound UTF-8 override the `declared` encoding,
    which may have been named for an earlier file.
    """
    evident = next(
        (codec for mark, codec in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None
    ) or _unmarked_utf16(raw)
    if (
        evident is None
        and (declared in (None, "utf-8") or re.search(rb"[\xe3-\xe9\xef]", raw))
        and _is_utf8(raw)
    ):
        return raw
    codec = evident or (_UNMARKED.get(declared, declared) if declared else _detect_codec(raw, place))
    try:
        return raw.decode(codec).lstrip("\ufeff").encode()
    except UnicodeDecodeError as exc:
        line = raw[: exc.start].decode(codec, "replace").count("\n") + 1
        raise Refusal(error("reading.unknown-encoding", replace(place, row=line))) from None


def markup_as_utf8(raw: bytes, place: Place, declared: Encoding | None, label: str | None = None) -> bytes:
    """Return HTML or XML as UTF-8. `label` is the charset that a web archive gives for the page.

    Pages are often mislabelled, so the charset that one names counts only if its text is not UTF-8 and
    decodes in that charset.
    """
    named = re.search(rb"(?i)(?:charset|encoding)\s*=\s*[\"']?([\w-]+)", raw[:4_000])
    label = named[1].decode() if named else label
    if label and not declared and not _is_utf8(raw):
        for encoding, pattern in _LABELS.items():
            if re.fullmatch(pattern, label.lower()):
                with suppress(Refusal):
                    return as_utf8(raw, place, encoding)
    return as_utf8(raw, place, declared)


def _is_utf8(raw: bytes) -> bool:
    pieces = (raw[start : start + _SAMPLE] for start in range(0, len(raw), _SAMPLE))
    try:
        return raw.isascii() or all(map(bool, codecs.iterdecode(pieces, "utf-8")))
    except UnicodeDecodeError:
        return False


def _unmarked_utf16(raw: bytes) -> str | None:
    """Detect UTF-16 with no byte order mark, by the zero byte beside each digit and separator."""
    even, odd = raw[:_SAMPLE:2].count(0), raw[1:_SAMPLE:2].count(0)
    if abs(even - odd) <= min(len(raw), _SAMPLE) / 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _detect_codec(raw: bytes, place: Place) -> str:
    """Return the one codec under which the text consists of everyday characters, or raise a Refusal."""
    first = re.search(rb"[\x80-\xff]", raw)
    start = max(0, first.start() - 1) if first else 0
    sample = raw[start : start + _SAMPLE]
    if len(re.findall(r"[^\0-\x7f\ufffd]", text := sample.decode(errors="replace"))) > text.count("\ufffd"):
        return "utf-8"  # It is damaged, and decoding it will show where.
    scores = {name: _plausibility(sample, codec) for name, codec in _UNMARKED.items()}
    best = max(scores.values())
    place = replace(place, row=raw.count(b"\n", 0, start + 1) + 1)
    if best < 0.5:
        raise Refusal(error("reading.unknown-encoding", place))
    likely = [name for name, score in scores.items() if score > best - 0.15]
    if len(likely) > 1:
        refused = error("reading.ambiguous-encoding", place, names=listing(likely))
        choices = [
            choice(
                message("exports.in_encoding", name=name, sample=_first_word(sample, _UNMARKED[name])),
                {("files", with_sequels(place.file), "encoding"): name},
            )
            for name in likely
        ]
        raise Refusal(refused if place.file.endswith(".toml") else with_choices(refused, choices))
    return _UNMARKED[likely[0]]


def _first_word(sample: bytes, codec: str) -> str:
    """Return the first few characters beyond ASCII, as a codec reads them."""
    word = re.search(r"[^\0-\x9f]{1,12}", sample.decode(codec, "replace"))
    return word[0] if word else ""


def _plausibility(sample: bytes, codec: str) -> float:
    """Return the share of the sample's non-ASCII characters that look like real text under a codec."""
    text = codecs.getincrementaldecoder(codec)("replace").decode(sample)
    runs = list(re.finditer(r"[^\0-\x7f]+", text))
    weigh = _western_score if codec == "cp1252" else _japanese_score
    return sum(map(weigh, runs)) / max(1, sum(len(run[0]) for run in runs))


def _western_score(run: re.Match[str]) -> float:
    """Score a run of non-ASCII characters as Western text.

    Accents come singly among plain letters, whereas Japanese that is decoded this way comes in long runs.
    """
    if len(run[0]) > 2:
        return 0
    return sum(sign in _WESTERN_SIGNS or unicodedata.category(sign) in ("Ll", "Lu") for sign in run[0]) * (
        1 if len(run[0]) == 1 else 0.7
    )


def _japanese_score(run: re.Match[str]) -> float:
    """Score a run of non-ASCII characters as Japanese text, giving less for rare kanji."""
    score = 0.9 * sum(len(word) for word in re.findall(_HALF_WIDTH_WORD, run[0]))
    for character in run[0]:
        lead = character.encode("cp932", "ignore")[:-1]
        # Up to 0x98 are the signs, the kana and the everyday kanji; from there on the rare ones.
        score += 0 if not lead else 1 if lead <= b"\x98" else 0.6 if lead <= b"\xea" else 0.2
    before = run.string[max(0, run.start() - 1) : run.start()]
    return score / 2 if len(run[0]) == 1 and before.isalpha() else score
