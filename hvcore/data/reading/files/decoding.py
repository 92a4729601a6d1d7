"""From text in any encoding to UTF-8."""

import re

from hvcore.data.reading.files.code_pages import CODE_PAGES, plausible_readings
from hvcore.data.reading.files.opening import SAVE_AS
from hvcore.data.reading.options import AmbiguousInput, Log
from hvcore.support.errors import InputError
from hvcore.support.words import cited

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_SAMPLE, _MOST_WORDS = 100_000, 200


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
            encoding = _code_page(data, log)
            text = data.decode(encoding, errors="replace")
            log.note(f"The text is not UTF-8 and was read as {encoding}. Check the names.")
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
    for encoding in ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding[:6]  # Without a byte order in its name, the codec follows the mark.
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _require_text(sample: str) -> None:
    if len(_CONTROL.findall(sample)) > 0.01 * len(sample):
        raise InputError(f"The file holds binary data, and no table. {SAVE_AS}")


def _code_page(data: bytes, log: Log) -> str:
    """Judge by the words with non-ASCII letters alone: the digits around them would drown the evidence."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, (first.start() if first else 0) - 100)
    pieces = re.split(rb'[\s,;"\d]+', data[start : start + _SAMPLE] + b"\n" + data[-_SAMPLE:])
    words = [word for word in dict.fromkeys(pieces) if not word.isascii()][:_MOST_WORDS]
    readings = plausible_readings(b" ".join(word[:200] for word in words))
    if len(readings) > 1:
        log.open_encoding = AmbiguousInput(
            "The text is not UTF-8, and its names are too short to tell its encoding.",
            "encoding",
            {name: f"{CODE_PAGES[name]}: {cited(text[:30])}" for name, text in readings.items()},
        )
    return next(iter(readings))
