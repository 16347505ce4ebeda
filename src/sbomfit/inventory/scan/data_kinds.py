"""The binary file formats that hold no code, such as pictures, fonts, translations and databases.

A file that counts as data is never reported as missing from the SBOM. So a short signature, which other files may have
by chance, counts only together with the file extension.
"""

import posixpath
import re

_SIGNATURES = (
    # The commonest pictures, fonts and sounds. puremagic knows them too, but takes a hundred times as long.
    b"\x89PNG\r\n\x1a\n",
    b"\xff\xd8\xff\xe0",
    b"\xff\xd8\xff\xe1",
    b"GIF87a",
    b"GIF89a",
    b"wOFF",
    b"wOF2",
    b"OTTO\0",
    b"ttcf\0",
    b"OggS\0",
    # Other fonts and pictures
    b"\x01fcp",  # PCF font
    b"\x72\xb5\x4a\x86",  # console font
    b"PFF2",  # GRUB font
    b"Xcur",  # mouse cursor
    b"icns",
    b"qoif",
    b"glTF",
    b"\x1a\x45\xdf\xa3",  # Matroska and WebM
    # Documents and translations
    b"%PDF-",
    b"{\\rtf",
    b"\xf7\x02\x01\x83\x92\xc0",  # DVI
    b"\xde\x12\x04\x95",  # gettext, in both byte orders
    b"\x95\x04\x12\xde",
    b"\x3c\xb8\x64\x18\xca\xef\x9c\x95",  # Qt translation
    b"\xce\xca\xef\xbe",  # .NET resources
    # Databases and tables
    b"SQLite format 3\0",
    b"\x37\x7f\x06\x82",  # SQLite's write-ahead log, in both byte orders
    b"\x37\x7f\x06\x83",
    b"\x18\xe2\x2d\0\0\0\0\0",  # the index of that log, in both byte orders
    b"\0\x2d\xe2\x18\0\0\0\0",
    b"RpmP\0\0\0\0",  # rpm's ndb database, and its index
    b"RpmX\0\0\0\0",
    b"\x93NUMPY",
    b"\x89HDF\r\n\x1a\n",
    b"PAR1",  # Parquet
    b"ARROW1",
    b"bplist00",
    b"GVariant",
    b"GOBJ\nMETADATA",  # the description of a GObject library
    b"TZif",
    b"\x01\0\x04TZDB",  # Java's time zones
    b"\xd0\x0d\xfe\xed",  # a device tree; one that holds images is recognised as a boot image before
    # Key stores
    b"\xfe\xed\xfe\xed",
    b"\xce\xce\xce\xce",
    # What an operating system or a tool writes beside other files
    b"\0\x05\x16\x07",  # AppleDouble
    b"\0\0\0\x01Bud1",  # .DS_Store
    b"L\0\0\0\x01\x14\x02\0",  # Windows shortcut
    b"Microsoft C/C++ MSF",  # debug symbols
    b"BSJB",  # debug symbols of .NET
    b"glibc-ld.so.cache",
    b"glibc-ld.so.auxcache",
    b"ld.so-1.7.0",
    b"\x09\x01\x02\xde",  # glibc's locale archive
    b"KSLPHHRH",  # udev's hardware database
    b"\x1c\x04\x1e\xf1",  # the signatures of `file`
)

_SIGNATURES_AT_OFFSETS = (
    (4, b"ftyp"),  # MP4, HEIF and AVIF
    (8, b"WAVEfmt "),
    (8, b"WEBPVP8"),
    (8, b"KBXf"),  # GnuPG's key box
    (12, b"\x61\x15\x06\0"),  # Berkeley DB, as a hash table and as a tree
    (12, b"\x62\x31\x05\0"),
    (12, b"\0\x06\x15\x61"),  # the same, big-endian
    (12, b"\0\x05\x31\x62"),
    (36, b"acsp"),  # colour profile
    (2, b"\xda\x27\x14\0"),  # Unicode's tables (ICU)
)

_OFFICE_DOCUMENT = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # an MSI installer starts in the same way
_COMPACT_FONT = b"\1\0\4"
_OPENPGP_PACKETS = (b"\x88", b"\x89", b"\x98", b"\x99", b"\xc2", b"\xc6")
_SIGNATURES_BY_ENDING: dict[str, tuple[bytes, ...]] = {
    ".ttf": (b"\0\1\0\0", b"true"),
    ".otf": (b"\0\1\0\0",),
    ".pfb": (b"\x80\x01", _COMPACT_FONT),
    ".cff": (_COMPACT_FONT,),
    ".bcmap": (b"\2\xe0", b"\3\xe0", b"\4\xe0", b"\5\xe0"),  # the character maps of PDF.js
    ".psf": (b"\x36\x04",),
    ".ico": (b"\0\0\1\0",),
    ".cur": (b"\0\0\2\0",),
    ".pak": (b"\4\0\0\0", b"\5\0\0\0"),  # Chromium's texts and pictures
    ".doc": (_OFFICE_DOCUMENT,),
    ".xls": (_OFFICE_DOCUMENT,),
    ".ppt": (_OFFICE_DOCUMENT,),
    ".db": (_OFFICE_DOCUMENT,),  # Thumbs.db
    ".gpg": _OPENPGP_PACKETS,
    ".pgp": _OPENPGP_PACKETS,
    ".sig": _OPENPGP_PACKETS,
}

_TERMINFO = re.compile(rb"(?:\x1a\x01|\x1e\x02).{10}[ -~]+\0", re.DOTALL)
_EMBEDDED_OPENTYPE = re.compile(rb".{8}[\0-\2]\0[\1\2]\0.{22}LP", re.DOTALL)
# Certificates, keys and signatures in DER: a sequence that starts with another one, a version or an object identifier.
_DER = re.compile(rb"\x30(?:\x81.|\x82..|\x83...|\x80)(?:\x30[\x01-\x83]|\x02\x01[\0-\3]|\x06\x09)", re.DOTALL)
_GLIBC_LOCALE = re.compile(rb".[\x07\x10\x11][\x03\x05\x09]\x20.\0\0\0", re.DOTALL)
_GNU_INFO = re.compile(rb"This is .{1,200}produced by\s+makeinfo", re.DOTALL)  # text, but with zero bytes in its index
_PATTERNS = (_GNU_INFO, _TERMINFO, _EMBEDDED_OPENTYPE, _DER, _GLIBC_LOCALE)

_CACHE_OF_RPM = re.compile(r"/rpm/__db\.\d{3}$")
"""The paths of Berkeley DB's shared-memory files, which rpm leaves behind. Those files have no signature."""

_PNG = b"\x89PNG"
_END_OF_PNG = b"IEND\xaeB`\x82"
_END_MARKS = {_PNG: _END_OF_PNG, b"\xff\xd8\xff": b"\xff\xd9", b"%PDF-": b"%%EOF"}
_LONGEST_TRAILER = 256
"""How many bytes after the end of a picture or PDF are tolerated. Editors leave a few, and no program is so small."""

_LONGEST_RAW_SIGNATURE = 1024
_MEDIA_TYPES = ("image/", "audio/", "video/", "font/")
_TELLING_SIGNATURE_BYTES = 4


def is_known_data(name: str, head: bytes) -> bool:
    """Return whether a binary file's `name` and first bytes show a format that holds no code, such as a font."""
    if head.startswith(_SIGNATURES):
        return True
    if any(head.startswith(signature, offset) for offset, signature in _SIGNATURES_AT_OFFSETS):
        return True
    ending = posixpath.splitext(name)[1].lower()
    if head.startswith(_SIGNATURES_BY_ENDING.get(ending, ())):
        return True
    if ending == ".sig" and len(head) <= _LONGEST_RAW_SIGNATURE:
        return True
    if any(pattern.match(head) for pattern in _PATTERNS):
        return True
    if _CACHE_OF_RPM.search(name):
        return True
    return _is_media(ending, head)


def has_bytes_behind_its_end(head: bytes, tail: bytes | None, is_whole: bool) -> bool:
    """Return whether something is appended to a PNG, JPEG or PDF file. With `is_whole`, `head` is the whole file."""
    if head.startswith(_PNG) and _END_OF_PNG in head:  # it has just one such mark; JPEG and PDF can have several
        return _is_more_than_trailer(head.partition(_END_OF_PNG)[2])
    for signature, end_mark in _END_MARKS.items():
        if not head.startswith(signature):
            continue
        if is_whole:
            return end_mark in head and _is_more_than_trailer(head.rpartition(end_mark)[2])
        return tail is not None and _is_more_than_trailer(tail.rpartition(end_mark)[2])
    return False


def _is_more_than_trailer(appended: bytes) -> bool:
    return len(appended.rstrip(b"\0\xff \r\n")) > _LONGEST_TRAILER


def _is_media(ending: str, head: bytes) -> bool:
    """Return whether puremagic recognises the bytes `head` as a picture, a sound, a film or a font.

    A short signature counts only if `ending` is the format's usual file extension.
    """
    import puremagic

    try:
        matches = puremagic.magic_string(head)
    except puremagic.PureError:
        return False
    for match in matches:
        is_telling = len(match.byte_match.replace(b"\0", b"")) >= _TELLING_SIGNATURE_BYTES
        has_usual_ending = bool(ending) and ending == match.extension
        if match.mime_type.startswith(_MEDIA_TYPES) and (is_telling or has_usual_ending):
            return True
    return False
