"""This module guesses a text file's encoding from its bytes."""

import codecs

LEGACY_ENCODINGS = ("cp1252", "latin-1")
"""Text that is in no form of Unicode is assumed to have one of these encodings."""

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def encoding_of(data: bytes) -> str:
    """Return the name of the encoding that the bytes most likely have."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) // 4 > head[low::2].count(0):
            return encoding
    if data.isascii():
        return "ascii"
    try:
        data.decode()
    except UnicodeDecodeError:
        if data.decode(errors="ignore").isascii():
            return LEGACY_ENCODINGS[any(bytes([b]) in data for b in b"\x81\x8d\x8f\x90\x9d")]
    return "utf-8"  # If it is so only in part, the decoder will name the damaged place.
