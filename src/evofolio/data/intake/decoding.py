"""From the bytes of a text file to UTF-8."""

import codecs
import re
from contextlib import suppress

from evofolio.data.intake import words
from evofolio.data.intake.findings import Log, NoTableError, quoted
from evofolio.data.intake.options import option
from evofolio.errors import DataError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950")
_STRAY = "[\udc80-\udcff]"  # a byte that is not UTF-8, as Python escapes it
_HEAD = 65_536


def to_utf8(data: bytes, name: str, encoding: str | None, log: Log) -> bytes:
    """The text in UTF-8, from `encoding`, or else from the one that its bytes show."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        data, marked = data[len(codecs.BOM_UTF8) :], "utf-8"
    codec = marked or encoding or _unmarked_utf16(data[:_HEAD])
    if codec is None:
        if data[:_HEAD].rstrip(b"\0").count(0) > min(len(data), _HEAD) / 300:
            raise NoTableError(f"{name} is not a table. Give a CSV, TSV, xlsx or Parquet file.")
        if data.isascii() or _decodes(data, "utf-8"):
            return data.replace(b"\0", b"")  # fixed-width exports pad with them
        if repaired := _mostly_utf8(data):
            return repaired
        codec = _code_page(data, name, log)
    try:
        return data.decode(codec).encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(
            f"{name}, line {line}: this is not {codec} text. "
            f"Save the file as UTF-8, or name its code page with {option('encoding')}."
        ) from None


def _decodes(data: bytes, codec: str) -> bool:
    with suppress(UnicodeError):
        data.decode(codec)
        return True
    return False


def _mostly_utf8(data: bytes) -> bytes | None:
    """UTF-8 into which a few letters of Western text were pasted."""
    text = data.decode(errors="surrogateescape")
    strays, sound = (len(re.findall(kind, text)) for kind in (_STRAY, "[\x80-\ud7ff]"))
    if sound < 5 * strays:
        return None
    return re.sub(_STRAY, lambda stray: chr(ord(stray[0]) - 0xDC00), text).encode()


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits and commas leave every other byte zero."""
    for codec, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) / 4 and head[low::2].count(0) < len(head) / 50:
            return codec
    return None


def _code_page(data: bytes, name: str, log: Log) -> str:
    """A header word in another script settles it. Lone accents are taken as Western."""
    for codec in _OTHER_SCRIPTS:
        found = re.findall(r"[^\W\x00-\x7f]{2,}", data[:_HEAD].decode(codec, "ignore"))
        if any(words.plain(word) in words.DATE for word in found) and _decodes(data, codec):
            return codec
    foreign = re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|([\x82\x83].){2}", data)
    if foreign:
        line = data.count(b"\n", 0, foreign.start()) + 1
        raise DataError(
            f"{name}, line {line}: the file is not UTF-8, and does not say which code page it is "
            f"in. Save it as UTF-8, or give {option('encoding', 'cp1251', 'another')}."
        )
    accented = re.search(rb"[A-Za-z]{0,20}[\x8a-\x9f\xc0-\xff][\w\x80-\xff]*", data[:_HEAD])
    if accented:
        log.say(
            f"Read as Western European text (cp1252). If {quoted(accented[0].decode('cp1252'))} "
            f"is misspelt, give {option('encoding')}"
        )
    return "cp1252"
