"""The characters that web pages and word processors put in the place of plain ones."""

import html
import re
import unicodedata

_INVISIBLE = re.compile("[\u00ad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_DASH = re.compile("[\u2010-\u2015\u2212]")
_LINE_END = re.compile("[\x85\u2028\u2029]")
_CODE_FENCE = re.compile(r"^```\w*$|\[/?code\]", re.I | re.M)
_ENTITY = re.compile(r"&(?:nbsp|thinsp|ensp|emsp|minus|ndash|#\d{2,5}|#x[\da-fA-F]{2,4});")


def plain(text: str) -> str:
    """With ordinary spaces, digits, minus signs and apostrophes, and with neither signs of zero
    width nor the marks around a forum's block of code."""
    if "`" in text or "[" in text:
        text = _CODE_FENCE.sub("", text)
    if "&" in text:
        text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    if text.isascii():
        return text
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
    return _LINE_END.sub("\n", _DASH.sub("-", text)).replace("\u2019", "'")
