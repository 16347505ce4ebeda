"""Decompressing the body of an HTTP response according to its `Content-Encoding` header (RFC 9110, 8.4)."""

import gzip
import io
import zlib
from collections.abc import Callable, Sequence

from sbomfit.errors import ReadError
from sbomfit.model.values import quote

MAX_CODINGS = 3


def decode(body: bytes, codings: Sequence[str], limit: int) -> bytes:
    """Return an HTTP response's `body`, decompressed.

    `codings` are the values of `Content-Encoding`, such as gzip, in the order in which the server applied them.
    Raise `ReadError` if there are too many codings, if one is unsupported or damaged, or if a step gives more than
    `limit` bytes.
    """
    if len(codings) > MAX_CODINGS:
        raise ReadError(f"the server applied more than {MAX_CODINGS} content codings")
    for coding in reversed(codings):
        if coding not in _DECODERS:
            raise ReadError(f"the server used the content coding {quote(coding)}, which is not supported")
        try:
            body = _DECODERS[coding](body, limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ReadError(f"its {coding} coding is damaged or cut off: {error}") from None
        if len(body) > limit:
            raise ReadError(f"it is larger than {limit:,} bytes")
    return body


def _gunzip(body: bytes, size: int) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(body)) as stream:
        return stream.read(size)


def _inflate(body: bytes, size: int) -> bytes:
    try:
        return _decompress(body, size, zlib.MAX_WBITS)
    except zlib.error:  # some servers leave out the zlib wrapper
        return _decompress(body, size, -zlib.MAX_WBITS)


def _decompress(body: bytes, size: int, window_bits: int) -> bytes:
    decompressor = zlib.decompressobj(window_bits)
    content = decompressor.decompress(body, size)
    if len(content) < size and not decompressor.eof:
        raise EOFError("the data ends too early")
    return content


def _unzstd(body: bytes, size: int) -> bytes:
    import zstandard

    try:
        with zstandard.ZstdDecompressor().stream_reader(body, read_across_frames=True) as stream:
            return stream.read(size)
    except zstandard.ZstdError as error:
        raise OSError(str(error)) from None


_DECODERS: dict[str, Callable[[bytes, int], bytes]] = {
    "identity": lambda body, size: body,
    "gzip": _gunzip,
    "x-gzip": _gunzip,
    "deflate": _inflate,
    "zstd": _unzstd,
}
