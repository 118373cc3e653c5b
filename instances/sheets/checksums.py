"""Checksums by which a workbook or folder that depotlab wrote is told from one that a person has edited since."""

import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

PROPERTY, PLACEHOLDER = "depotlab checksum", "pending"
"""A workbook's custom document property, and its value until the workbook is complete."""
_PROPERTIES = "docProps/custom.xml"
_IN_FOLDER = re.compile(rb" checksum:[0-9a-f]+")
_DIGITS = 16
NOT_A_ZIP = (OSError, KeyError, ValueError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error)


def checksum(contents: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name in sorted(contents):
        digest.update(name.encode() + hashlib.sha256(contents[name]).digest())
    return digest.hexdigest()[:_DIGITS]


def folder_checksum(files: Mapping[str, bytes]) -> str:
    """The word that ends a folder's list of its files. It is the same with or without that word in them."""
    return "checksum:" + checksum({name: _IN_FOLDER.sub(b"", content) for name, content in files.items()})


def with_checksum(raw: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive, zipfile.ZipFile(copy := io.BytesIO(), "w") as stamped:
        digest = _workbook_checksum(archive)
        for member in archive.infolist():
            content = archive.read(member)
            if member.filename == _PROPERTIES:
                content = content.replace(PLACEHOLDER.encode(), digest)
            stamped.writestr(zipfile.ZipInfo(member.filename), content, zipfile.ZIP_DEFLATED)
    return copy.getvalue()


def matches_its_checksum(path: Path) -> bool:
    """Whether it is as depotlab wrote it. A spreadsheet keeps the property, but rewrites the parts that it sums."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_PROPERTIES) as properties:
            return _workbook_checksum(archive) in properties.read(2**16)
    except NOT_A_ZIP:
        return False


def _workbook_checksum(archive: zipfile.ZipFile) -> bytes:
    parts = {part.filename: b"%d %d" % (part.CRC, part.file_size) for part in archive.infolist()}
    return checksum({name: summed for name, summed in parts.items() if name != _PROPERTIES}).encode()
