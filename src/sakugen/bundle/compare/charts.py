"""Compares a chart with the one that the inputs give, although another Matplotlib may have drawn it.

A chart's text is drawn as outlines. Each outline is held against the installed font before it is read as a
character, so a label says what a reader sees.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml.ElementTree import fromstring
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.path import Path
from matplotlib.textpath import TextToPath

from sakugen.bundle.compare.passages import UNREADABLE
from sakugen.reporting.fonts import FALLBACK, font_file

_SVG, _HREF = "{http://www.w3.org/2000/svg}", "{http://www.w3.org/1999/xlink}href"
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
_FAMILIES = {"IPAexGothic": "IPAexGothic", "DejaVuSans": "DejaVu Sans", "NotoSansCJKjp-Regular": FALLBACK}
"""The fonts by their PostScript names, with which a glyph's id begins."""
_GLYPH_ID = re.compile(rf"({'|'.join(_FAMILIES)})-([0-9a-f]{{1,6}})")
_GLYPH_SCALE = "scale(0.015625)"
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C", Path.CLOSEPOLY: "z"}
_TRANSLATION = re.compile(r"translate\(([^)]*)\)")
_POSITIONS = ("d", "x", "y", "width", "height", "transform")
_MOST_SHIFT = 8
"""How far a shape or a label may lie from its place, in points. Matplotlib's margins vary by version."""
_LEAST_ADVANCE, _MOST_ADVANCE = 10, 150
"""The limits on the distance from one character to the next, where the font's size is 100."""


@dataclass(frozen=True)
class _Mark:
    """One element of a chart."""

    form: str
    """Its depth, tag and attributes, without the numbers that place it."""
    position: tuple[float, ...]
    label: str | None = None


def chart_labels(stated: str, fresh: str) -> list[tuple[str, str]] | None:
    """Return each label of a stated chart with the fresh chart's label in the same place.

    Return None unless both charts draw the same shapes and labels, in the same colours and places.
    """
    try:
        stated_marks, fresh_marks = _marks(stated), _marks(fresh)
    except (ParseError, ValueError, LookupError, RecursionError):
        return None
    pairs = list(zip(stated_marks, fresh_marks, strict=False))
    if len(stated_marks) != len(fresh_marks) or not all(
        shown.form == expected.form and np.allclose(shown.position, expected.position, 0, _MOST_SHIFT)
        for shown, expected in pairs
    ):
        return None
    return [(shown.label or "", expected.label or "") for shown, expected in pairs if shown.label is not None]


def _marks(svg: str) -> list[_Mark]:
    if "<?" in svg:  # a processing instruction can attach a style sheet
        raise ValueError(svg)
    root: Element = fromstring(svg, forbid_dtd=True)
    ids = [element.attrib["id"] for element in root.iter() if "id" in element.attrib]
    if len(ids) != len(set(ids)):
        raise ValueError(ids)
    outlines = {path.attrib["id"]: path for path in root.iter(f"{_SVG}path") if "id" in path.attrib}
    # The ids of markers and clipping paths are digests of their positions, so they are numbered instead.
    numbering: dict[str, int] = {}

    def number_id(match: re.Match[str]) -> str:
        return f"id{numbering.setdefault(match[0], len(numbering))}"

    def walk(element: Element, depth: int) -> Iterator[_Mark]:
        form, position = [str(depth), element.tag, (element.text or "").strip()], []
        for name, value in sorted(element.attrib.items()):
            if name == "transform":
                position += _numbers(" ".join(_TRANSLATION.findall(value)))
                value = _TRANSLATION.sub(lambda move: _NUMBER.sub("#", move[0]), value)
            elif name in _POSITIONS and depth:
                position += _numbers(value)
                value = " ".join(_NUMBER.sub("#", value).split())
            form.append(name + "=" + re.sub(r"\b[mp][0-9a-f]{10}\b", number_id, value))
        is_label = "scale" in element.get("transform", "") and element.tag == f"{_SVG}g"
        yield _Mark(" ".join(form), tuple(position), _label(element, outlines) if is_label else None)
        for child in () if is_label else element:
            yield from walk(child, depth + 1)

    return list(walk(root, 0))


def _numbers(text: str) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text)]


def _label(group: Element, outlines: dict[str, Element]) -> str:
    """Return the text that a group of glyphs shows. They must follow each other along one line."""
    characters, previous = [], None
    for child in group:
        if child.tag == f"{_SVG}defs" and all(path.tag == f"{_SVG}path" and not len(path) for path in child):
            continue
        move = child.get("transform") or f"translate({child.get('x', 0)} 0)"
        x, y = _numbers(move)
        in_line = abs(y) < 10 and (
            abs(x) < 10 if previous is None else _LEAST_ADVANCE < x - previous < _MOST_ADVANCE
        )
        is_plain = child.tag == f"{_SVG}use" and not len(child) and _TRANSLATION.fullmatch(move)
        if not (in_line and is_plain and set(child.attrib) in ({_HREF}, {_HREF, "x"}, {_HREF, "transform"})):
            raise ValueError(child)
        characters.append(_character(outlines[child.attrib[_HREF].removeprefix("#")]))
        previous = x
    return "".join(characters)


def _character(outline: Element) -> str:
    """Return the character that an outline draws, or UNREADABLE if it is not the font's own."""
    name = _GLYPH_ID.fullmatch(outline.attrib["id"])
    if (
        not name
        or outline.attrib.keys() - {"d"} != {"id", "transform"}
        or outline.get("transform") != _GLYPH_SCALE
    ):
        return UNREADABLE
    font, number, path = name[1], int(name[2], 16), outline.get("d", "")
    commands, coordinates = re.sub(r"[-\d.\s]", "", path), _numbers(path)
    # Matplotlib names a glyph by its index in the font from version 3.11, and by its character before.
    for code in (_codes_by_glyph(font).get(number), number):
        if code in _codes_by_glyph(font).values() and code:
            font_commands, font_coordinates = _font_outline(font, chr(code))
            if commands == font_commands and np.allclose(coordinates, font_coordinates, 0, 2):
                return chr(code)
    return UNREADABLE


def _font_file(font: str) -> str:
    return str(font_file(_FAMILIES[font]))


@cache
def _codes_by_glyph(font: str) -> dict[int, int]:
    """Return the code point of each glyph of a font. Where several share a glyph, the lowest is taken."""
    return {
        glyph: code for code, glyph in sorted(FT2Font(_font_file(font)).get_charmap().items(), reverse=True)
    }


@cache
def _font_outline(font: str, character: str) -> tuple[str, list[float]]:
    """Return the commands and the coordinates with which Matplotlib writes a character's outline in SVG."""
    vertices, codes = TextToPath().get_text_path(FontProperties(fname=_font_file(font)), character)
    if not len(codes):
        return "", []
    segments = list(Path(np.multiply(vertices, 64), codes).iter_segments(simplify=False))
    return (
        "".join(_COMMANDS[code] for _, code in segments),
        [value for points, code in segments if code != Path.CLOSEPOLY for value in points],
    )
