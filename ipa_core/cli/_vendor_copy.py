"""Writing a copy into someone else's project, where only our own unchanged files may be replaced.

A package lists its files' hashes in a manifest. A file that stands alone ends in its own.
"""

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from ..formats._output import replacing
from ._terminal import some

MANIFEST = "VENDORED.json"
_WRITER = "ipa-core vendor"
_SEAL = "Written by ipa-core vendor. SHA-256 of the lines above: "
_PLAIN_PATH = re.compile(r"\w[\w.-]*(/\w[\w.-]*)*")


class Changes(NamedTuple):
    written: list[str]
    removed: list[str]


def write_sealed(folder: Path, texts: Mapping[str, str], comment: str) -> Changes:
    """Write files, each with a last line by which a later run knows it.

    `comment` is their language's form of one, with {} for its words.
    """

    def seal(body: bytes) -> bytes:
        return body + comment.format(_SEAL + _digest(body)).encode() + b"\n"

    def objection(_: str, found: bytes) -> str | None:
        if found == seal(found[: -len(seal(b""))]):
            return None
        return _why_kept(was_ours=_SEAL.encode() in found)

    contents = {name: seal(text.encode()) for name, text in texts.items()}
    changes = _planned(folder, contents, (), objection)
    _apply(folder, contents, changes)
    return changes


def write_listed(folder: Path, texts: Mapping[str, str], version: str) -> Changes:
    """Write a package and its manifest, and remove what only the earlier copy had."""
    contents = {name: text.encode() for name, text in texts.items()}
    before = _read_manifest(folder)

    def objection(name: str, found: bytes) -> str | None:
        return None if _digest(found) in before.get(name, ()) else _why_kept(name in before)

    changes = _planned(folder, contents, before, objection)
    # A file that someone else wrote does not become ours by being equal to ours.
    after = {name: [_digest(contents[name])] for name in {*before, *changes.written} & {*contents}}
    if changes.written or changes.removed:
        # Both versions are listed meanwhile, so that a run that is cut short can be repeated.
        both = {name: before.get(name, []) + after.get(name, []) for name in before | after}
        _write_manifest(folder, both, version)
        _apply(folder, contents, changes)
    if changes.written or changes.removed or after != before:
        _write_manifest(folder, after, version)
    return changes


def _why_kept(was_ours: bool) -> str:
    return "was changed after it was written" if was_ours else f"was not written by {_WRITER}"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _planned(
    folder: Path,
    contents: Mapping[str, bytes],
    earlier: Iterable[str],
    objection: Callable[[str, bytes], str | None],
) -> Changes:
    """What must change. Raises, with every file in the way, unless all of it may."""
    changes, complaints = Changes([], []), []
    for name in sorted({*contents, *earlier}):
        if complaint := _obstacle(folder, name):
            complaints.append(complaint)
            continue
        found = _read(folder / name)
        if found == contents.get(name):
            continue
        if found is not None and (reason := objection(name, found)):
            complaints.append(f"{folder / name} {reason}")
        elif not os.access(holder := _nearest_folder(folder / name), os.W_OK | os.X_OK):
            complaints.append(f"{holder} is read-only")
        (changes.written if name in contents else changes.removed).append(name)
    if complaints:
        raise _refusal(complaints)
    return changes


def _refusal(complaints: list[str]) -> ValueError:
    listed = some(list(dict.fromkeys(complaints)), most=5)
    return ValueError(f"nothing was written: {listed}. Move that away, or choose another folder")


def _obstacle(folder: Path, name: str) -> str | None:
    """A link within the folder could lead to any file. The folder itself is the user's choice."""
    file = folder / name
    for path in [*reversed(file.parents), file]:
        if path.is_symlink() and folder in path.parents:
            return f"{path} is a symbolic link"
        if os.path.lexists(path) and not (path.is_file() if path == file else path.is_dir()):
            return f"{path} is not a {'plain file' if path == file else 'folder'}"
    return None


def _nearest_folder(file: Path) -> Path:
    return next(filter(Path.is_dir, file.parents))


def _read(file: Path) -> bytes | None:
    """With our own line endings, since Git on Windows changes them."""
    return file.read_bytes().replace(b"\r\n", b"\n") if file.exists() else None


def _apply(folder: Path, contents: Mapping[str, bytes], changes: Changes) -> None:
    for name in changes.written:
        _write(folder / name, contents[name])
    for name in changes.removed:
        (folder / name).unlink()
        with contextlib.suppress(OSError):  # it stops at the first folder that is not empty
            for emptied in Path(name).parents[:-1]:
                (folder / emptied).rmdir()


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with replacing(file) as stream:
        stream.write(content)


def _read_manifest(folder: Path) -> dict[str, list[str]]:
    if complaint := _obstacle(folder, MANIFEST):
        raise _refusal([complaint])
    if (text := _read(folder / MANIFEST)) is None:
        return {}
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
        manifest = json.loads(text)
        hashes = {name: listed.split() for name, listed in manifest["sha256"].items()}
        is_ours = manifest["writer"] == _WRITER and {*manifest} == {"writer", "version", "sha256"}
        if is_ours and all(map(_PLAIN_PATH.fullmatch, hashes)):
            return hashes
    raise _refusal([f"{folder / MANIFEST} is not a manifest that {_WRITER} wrote"])


def _write_manifest(folder: Path, hashes: Mapping[str, list[str]], version: str) -> None:
    listed = {name: " ".join(hashes[name]) for name in sorted(hashes)}
    manifest = {"writer": _WRITER, "version": version, "sha256": listed}
    _write(folder / MANIFEST, json.dumps(manifest, indent=1).encode() + b"\n")
