"""Files that are read back exactly as they were written, or not at all."""

import hashlib
import uuid
from pathlib import Path

UNFINISHED = ".part"
_SEAL_BYTES = hashlib.sha256().digest_size


def read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_SEAL_BYTES:]
    return content if stored[:_SEAL_BYTES] == _seal(path, content) else None


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(uuid.uuid4().hex + UNFINISHED)
    try:
        draft.write_bytes(_seal(path, content) + content)
        draft.replace(path)
    except OSError:
        # Windows will not replace a file that another run has just written and is reading.
        if read(path) is None:
            raise
    finally:
        draft.unlink(missing_ok=True)


def _seal(path: Path, content: bytes) -> bytes:
    """Covers the name too, so that a sound file in another's place is refused."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + content).digest()
