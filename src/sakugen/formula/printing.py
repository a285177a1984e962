"""Printing a formula's layout as plain text or as MathML."""

from html import escape

from sakugen.formula.layout import Cases, Fenced, Fraction, Layout, Power, Row, Token, symbolic
from sakugen.formula.nodes import Expr
from sakugen.text import LANGS, Text


def formula_text(expr: Expr) -> Text:
    """Write a formula in symbols as plain text, in both languages, for use in a sentence."""
    return Text(*(plain_text(symbolic(expr, lang)) for lang in LANGS))


def plain_text(layout: Layout) -> str:
    """Print a layout as one line of plain text."""
    match layout:
        case Token():
            return f"{layout.text}_{layout.below}" if layout.below else layout.text
        case Row():
            pairs = zip((None, *layout.items), layout.items, strict=False)
            return "".join(" " * _needs_space(before, item) + plain_text(item) for before, item in pairs)
        case Fenced():
            return f"{layout.fences[0]}{plain_text(layout.inner)}{layout.fences[1]}"
        case Fraction():
            return f"{_bracketed(layout.above)} / {_bracketed(layout.below)}"
        case Power():
            return f"{_bracketed(layout.base)}^{_bracketed(layout.exponent)}"
        case Cases():
            return "; ".join(f"{_bracketed(value, Cases)} {plain_text(case)}" for value, case in layout.cases)


def _bracketed(layout: Layout, loose: type | tuple[type, ...] = (Row, Fraction, Cases)) -> str:
    """Print a layout as plain text, in brackets if it is of a `loose` shape and more than one term."""
    one_term = isinstance(layout, Row) and len(layout.items) == 2  # a sum, or a function and its brackets
    return f"({plain_text(layout)})" if isinstance(layout, loose) and not one_term else plain_text(layout)


def _needs_space(before: Layout | None, item: Layout) -> bool:
    """Return whether a space separates two items. None precedes a comma or a function's bracket."""
    if before is None or item == Token("operator", ","):
        return False
    is_function = isinstance(before, Token) and (before.kind == "words" or before.text == "Σ")
    return not (is_function and isinstance(item, Fenced))


def _split_terms(layout: Layout) -> list[Layout]:
    """Split a layout before each top-level operator, where a long formula may break its line."""
    pieces: list[list[Layout]] = [[]]
    for item in layout.items if isinstance(layout, Row) else (layout,):
        if isinstance(item, Token) and item.kind == "operator" and item.text != "Σ" and pieces[-1]:
            pieces.append([])
        pieces[-1].append(item)
    return [Row(tuple(piece)) for piece in pieces]


def mathml(layout: Layout) -> str:
    """Print a layout as MathML. Browsers do not wrap MathML, so each term is a `<math>` of its own."""
    return "<wbr>".join(f'<math displaystyle="true">{_mathml(term)}</math>' for term in _split_terms(layout))


def _mathml(layout: Layout) -> str:
    match layout:
        case Token():
            element = _mathml_token(layout)
            return f"<msub>{element}<mtext>{escape(layout.below)}</mtext></msub>" if layout.below else element
        case Row():
            gap = '<mspace width="0.3em"/>'
            pairs = zip((None, *layout.items), layout.items, strict=False)
            items = (gap * _needs_mspace(before, item) + _mathml(item) for before, item in pairs)
            return f"<mrow>{''.join(items)}</mrow>"
        case Fenced():
            opening, closing = layout.fences[0], layout.fences[1]
            return f"<mrow><mo>{opening}</mo>{_mathml(layout.inner)}<mo>{closing}</mo></mrow>"
        case Fraction():
            return f"<mfrac>{_mathml(layout.above)}{_mathml(layout.below)}</mfrac>"
        case Power():
            return f"<msup>{_mathml(layout.base)}{_mathml(layout.exponent)}</msup>"
        case Cases():
            rows = (f"<mtr><mtd>{_mathml(a)}</mtd><mtd>{_mathml(b)}</mtd></mtr>" for a, b in layout.cases)
            return f'<mtable class="cases">{"".join(rows)}</mtable>'


def _mathml_token(token: Token) -> str:
    text = escape(token.text)
    match token.kind:
        case "operator":
            left, right = {",": (0, 0.3), "Σ": (0, 0.15)}.get(token.text, (0.25, 0.25))
            return f'<mo lspace="{left}em" rspace="{right}em">{text}</mo>'
        case "symbol":
            return f'<mi mathvariant="normal">{text}</mi>'
        case "number":
            return f"<mn>{text}</mn>"
        case "words":
            return f"<mtext>{text}</mtext>"


def _needs_mspace(before: Layout | None, item: Layout) -> bool:
    """Return whether two items need an explicit space. An operator brings its own."""
    operators = [part for part in (before, item) if isinstance(part, Token) and part.kind == "operator"]
    return _needs_space(before, item) and not operators
