"""Edits a bundle as somebody would who wants another figure to pass."""

import base64
import hashlib
import io
import json
import re
import zipfile

from pypdf import PdfWriter
from pypdf.generic import DecodedStreamObject

from sakugen.engine.digests import figures_digest


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def redo_manifest(files, **software):
    """Make every digest fit, drop the signature, and name this software in place of the real one."""
    files.pop("signature.json", None)
    manifest = json.loads(files.pop("manifest.json"))
    manifest["files"] = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest["result_digest"] = figures_digest(json.loads(files["result.json"]))
    manifest["software"] |= software
    files["manifest.json"] = json.dumps(manifest).encode()


def replacing(*pairs):
    """An edit that replaces the first match of each pattern. Patterns and replacements alternate."""

    def edit(content):
        text = content.decode()
        for pattern, replacement in zip(pairs[::2], pairs[1::2], strict=True):
            text, count = re.subn(pattern, replacement, text, count=1, flags=re.S)
            assert count, pattern
        return text.encode()

    return edit


def in_part(name, edit):
    """An edit of one part of a workbook."""

    def edit_workbook(content):
        parts = unzipped(content)
        return zipped(parts | {f"xl/{name}.xml": edit(parts.get(f"xl/{name}.xml", b""))})

    return edit_workbook


def in_chart(edit):
    """An edit of a page's first chart."""
    return replacing(
        '(?<=base64,)[^"]+', lambda svg: base64.b64encode(edit(base64.b64decode(svg[0]))).decode()
    )


def in_pdf(edit):
    """An edit that gets a PDF as pypdf's writer, which then saves it in a form of its own."""

    def edit_pdf(content):
        writer = PdfWriter(clone_from=io.BytesIO(content))
        edit(writer)
        writer.write(saved := io.BytesIO())
        return saved.getvalue()

    return edit_pdf


def in_first_page(edit):
    """An edit of the drawing commands of a PDF's first page."""

    def edit_page(writer):
        stream = DecodedStreamObject()
        stream.set_data(edit(writer.pages[0].get_contents().get_data()))
        writer.pages[0].replace_contents(stream)

    return in_pdf(edit_page)
