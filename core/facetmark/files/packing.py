"""Compression for what we keep ourselves: the cache, and data that waits on disk."""

import sys

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["FRAME_MARK", "packed", "zstd"]

FRAME_MARK = b"\x28\xb5\x2f\xfd"
_QUICKLY: dict[int, int] = {zstd.CompressionParameter.compression_level: 1, zstd.CompressionParameter.checksum_flag: 1}


def packed(data: bytes) -> bytes:
    """One frame of Zstandard. Frames that follow each other read as one file."""
    return zstd.compress(data, options=_QUICKLY)
