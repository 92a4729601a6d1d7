"""From text in any encoding to UTF-8."""

import codecs
import re

from charset_normalizer import from_bytes

from hvcore.data.reading.options import Log
from hvcore.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_SCRIPTS = ("cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "koi8_r")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_SAMPLE = 100_000


def as_utf8(data: bytes, log: Log) -> bytes:
    encoding = log.given.encoding or _marked(data)
    if encoding is None and data.isascii():  # a large file is spared two copies
        data = data.rstrip(b"\x00\x1a")
        _require_text(data[:_SAMPLE].decode())
        log.used["encoding"] = "utf-8"
        return data
    if encoding is None:
        try:
            text, encoding = data.decode("utf-8"), "utf-8"
        except UnicodeDecodeError:
            _require_text(data[:_SAMPLE].decode("latin-1"))
            encoding = _code_page(data)
            text = data.decode(encoding, errors="replace")
            log.note(
                f"The text is not UTF-8 and was read as {encoding}. If names look wrong, set the encoding."
            )
    else:
        try:
            text = data.decode(encoding)
        except ValueError:
            raise InputError(
                f"The file is not valid {encoding} text. Choose another encoding, or save it again as UTF-8."
            ) from None
    text = text.rstrip("\x00\x1a")  # loggers pad their files, and DOS marked the end
    _require_text(text[:_SAMPLE])
    log.used["encoding"] = encoding
    return text.encode(errors="replace")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _require_text(sample: str) -> None:
    if len(_CONTROL.findall(sample)) > 0.01 * len(sample):
        raise InputError(
            "The file holds binary data, and no table. Save it as CSV, Excel (.xlsx) or Parquet."
        )


def _code_page(data: bytes) -> str:
    """Judge by the words with non-ASCII letters alone: the digits around them would drown the evidence."""
    ends = data[:_SAMPLE] + b"\n" + data[-_SAMPLE:]
    words = [word for word in dict.fromkeys(re.split(rb'[\s,;"\d]+', ends)) if not word.isascii()][:500]
    sample = b" ".join(words)
    in_runs = sum(map(len, re.findall(rb"(?:[\x80-\xff]{2}[\x40-\x7e]?){2,}|[\x80-\xff]{3}", sample)))
    if in_runs > 0.4 * len(sample):
        best = from_bytes(sample, cp_isolation=list(_OTHER_SCRIPTS)).best()
        if best is not None:
            return best.encoding
    return min(_LATIN, key=lambda encoding: _oddities(sample.decode(encoding, errors="replace")))


def _oddities(text: str) -> int:
    """Count what is rare in real names: odd signs, signs inside words, capitals after small letters."""
    count = 0
    for before, char, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if char.isascii() or char in "\xa0’–—":
            continue
        if char.isalpha():
            count += (char.isupper() and before.islower()) or char in "ƒˆ"
        else:
            count += char not in "°²³€£¥©®±§×·‰“”" or (before.isalpha() and after.isalpha())
    return count
