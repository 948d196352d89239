"""Writes files whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from hssp._model import Fault, InputError

StrPath = str | os.PathLike[str]

_LOCKED = "it is read-only, or open in another program such as Excel. Close it, or choose another name."
_ADVICE = {
    errno.EACCES: _LOCKED,
    errno.EPERM: _LOCKED,
    errno.EBUSY: _LOCKED,
    errno.ENOSPC: "the disk is full. Free some space, or choose another folder.",
    errno.EROFS: "its folder is read-only. Choose another folder.",
    errno.ENAMETOOLONG: "its name is too long. Choose a shorter one.",
}


def write_file(path: StrPath, data: bytes) -> None:
    write_files({path: data})


def write_files(files: Mapping[StrPath, bytes]) -> None:
    """Either every file gets its new content, or all stay as they were."""
    check_writable(files)
    with contextlib.ExitStack() as tidy:
        drafts = {}
        for path, data in files.items():
            with _explained(path):
                drafts[path] = _draft(_real(path), data, tidy)
        with contextlib.ExitStack() as undo:
            for position, (path, draft) in enumerate(drafts.items(), 1):
                with _explained(path):
                    target = _real(path)
                    old = _keep_old(target, tidy) if position < len(drafts) else None
                    draft.replace(target)
                undo.callback(_restore, target, old)
            undo.pop_all()


def check_writable(paths: Iterable[StrPath]) -> None:
    """Raise an InputError that names each path where a file could not be put."""
    faults: list[Fault] = []
    for path in paths:
        try:
            with _explained(path):
                _check(path)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)


def _check(path: StrPath) -> None:
    target = _real(path)
    if not target.parent.is_dir():
        raise _refusal(path, f"there is no folder {target.parent}. Create it, or choose another.")
    if target.exists() and not target.is_file():
        raise _refusal(path, "a folder or a device has that name. Choose another.")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise _refusal(path, "you may not write in its folder. Choose another folder.")
    if target.exists():
        # On Windows this fails for a file that Excel has open.
        target.open("r+b").close()


def _real(path: StrPath) -> Path:
    """Through links, so that a link stays one."""
    return Path(os.path.realpath(Path(path).expanduser()))


def _spare_name(target: Path, tidy: contextlib.ExitStack) -> Path:
    spare = target.with_name(f".hssp-{secrets.token_hex(8)}.tmp")
    tidy.callback(_restore, spare, None)
    return spare


def _draft(target: Path, data: bytes, tidy: contextlib.ExitStack) -> Path:
    draft = _spare_name(target, tidy)
    with draft.open("xb") as file:
        # Before any content: a file that its owner has made private stays so.
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return draft


def _keep_old(target: Path, tidy: contextlib.ExitStack) -> Path | None:
    return _draft(target, target.read_bytes(), tidy) if target.exists() else None


def _restore(target: Path, old: Path | None) -> None:
    """Put `old` in the place of `target`; None stands for no file."""
    with contextlib.suppress(OSError):
        if old is None:
            target.unlink()
        else:
            old.replace(target)


def _refusal(path: StrPath, why: str) -> InputError:
    return InputError([Fault(os.fspath(path), f"cannot be written: {why}")])


@contextlib.contextmanager
def _explained(path: StrPath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, f"{error.strerror or error}. Choose another name or folder.")
        raise _refusal(path, advice) from error
    except (ValueError, RuntimeError) as error:
        raise _refusal(path, "it is not a possible file name. Choose another.") from error
