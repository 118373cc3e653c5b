"""The text of CSV files, in Unicode or in a Windows code page. Nothing in a file names its code page."""

import codecs
import json
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from depotlab.instances.files import unicode_text
from depotlab.runtime.errors import InputError

_ALPHABETS = {
    "cp1252": ("äöüß", "àâæçéèêëîïôœùûü", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé"),
    "cp1254": ("çğıİöşüâîû",),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
"""The letters beyond ASCII of each language that a Latin code page serves. The first page wins a tie."""
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950", "cp874")
_WORD = re.compile(rb"(?:[\x80-\xff][@-~]?|[A-Za-z])+")
"""In an East Asian page, a character's second byte may be an ASCII sign."""
_MOST_WORDS, _WORDS_SHOWN, _BYTES_SAMPLED = 2000, 3, 2_000_000


def is_unicode(raw: bytes) -> bool:
    """Whether the file is meant as Unicode, even if it is damaged."""
    if json.detect_encoding(raw) != "utf-8" or raw.isascii():
        return True
    text = raw[:_BYTES_SAMPLED].decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged >= damaged and (damaged > 0 or _is_utf8(raw))


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True


def guess_code_page(files: Iterable[bytes], expected: Collection[str]) -> tuple[str, str] | None:
    """One code page for all the files, so that their ids agree, and some words as it reads them.

    `expected` are names that the files may hold. They settle the choice.
    """
    found = dict.fromkeys(word for raw in files for word in _foreign_words(raw))
    words = list(found)[:_MOST_WORDS]
    sample, known = b" ".join(words), {word for name in expected for word in re.findall(r"[^\W\d_]+", name)}
    readings = {page: text for page in (*_ALPHABETS, *_OTHER_SCRIPTS) if (text := _decoded(sample, page))}
    page = max(readings, key=lambda page: len(known.intersection(readings[page].split())), default=None)
    if page is None or not known.intersection(readings[page].split()):
        page = _by_letters(sample, readings)
    return (page, ", ".join(readings[page].split()[:_WORDS_SHOWN])) if page else None


def _foreign_words(raw: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", raw)
    start = raw.rfind(b"\n", 0, first.start()) + 1 if first else len(raw)
    words = _WORD.findall(raw, start, start + _BYTES_SAMPLED)
    return [word for word in (words[:-1] if len(raw) > start + _BYTES_SAMPLED else words) if not word.isascii()]


def _decoded(raw: bytes, page: str) -> str | None:
    try:
        return raw.decode(page)
    except UnicodeDecodeError:
        return None


def _by_letters(sample: bytes, readings: dict[str, str]) -> str | None:
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    if 3 * in_runs > len(re.findall(rb"[\x80-\xff]", sample)):  # Latin words have few such letters in a row
        from charset_normalizer import from_bytes

        signs = {page: len(re.findall(r"[^\w ]", readings[page])) for page in _OTHER_SCRIPTS if page in readings}
        pages = [page for page, count in signs.items() if count == min(signs.values())]
        best = from_bytes(sample, cp_isolation=pages, threshold=1).best() if pages else None
        if pages:
            return best.encoding if best and best.encoding in pages else pages[0]
    latin = [page for page in _ALPHABETS if page in readings]
    return min(latin, key=lambda page: _strangeness(readings[page], page), default=next(iter(readings), None))


def _strangeness(text: str, page: str) -> tuple[int, int]:
    """The words that no language of the page could spell, and the letters that its best one lacks.

    charset-normalizer judges by a language's letter frequencies, for which a few place names are too little.
    """
    alphabets = [set(letters + letters.upper()) for letters in _ALPHABETS[page]]
    words = [{letter for letter in word if not letter.isascii()} for word in text.split() if len(word) > 1]
    words = [letters - set("\xa0€£°–—’“”") for letters in words]
    misfits = sum(not any(letters <= alphabet for alphabet in alphabets) for letters in words)
    return misfits, min(sum(len(letters - alphabet) for letters in words) for alphabet in alphabets)


def text_of(raw: bytes, path: Path, code_page: str | None) -> str:
    if code_page is None or is_unicode(raw):
        return unicode_text(raw, path)
    try:
        return codecs.decode(raw, code_page)
    except UnicodeDecodeError:
        raise InputError(f"{path}: its encoding is not recognised; save the file as UTF-8") from None
