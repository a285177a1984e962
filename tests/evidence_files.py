"""Small files of the types that can be attached."""

import io

from PIL import Image

PDF = b"%PDF-1.4\n1 0 obj<</Type/Catalog>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n"


def picture(kind="JPEG", colour="white"):
    Image.new("RGB", (40, 30), colour).save(content := io.BytesIO(), kind)
    return content.getvalue()
