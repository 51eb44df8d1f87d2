"""Bring the Kilby days into the cache from an address, a folder or a zip, checking each."""

import hashlib
import io
import os
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

import httpx

from instances import catalogue
from instances.model import InputError
from instances.text import MAX_FILE_BYTES, read_bytes

TIMEOUT = 20.0  # seconds of silence from a server
DEADLINE = 120.0  # seconds for one download, however steadily it trickles
MAX_DAY_BYTES = 2**20  # the largest day has 21 kB

# Gives the content of each file in the source that is named like the wanted one.
_Source = Callable[[str], Iterable[bytes]]


class FetchError(OSError):
    """The network or the disk failed, so the same call may work later."""


class Fetched(NamedTuple):
    folder: Path
    new: int
    total: int


def fetch_kilby(origin: str, report: Callable[[str], None] = lambda _: None) -> Fetched:
    """Get the days that the cache lacks or holds damaged. `report` is told of each one stored."""
    folder = catalogue.cache_folder()
    wanted = [name for name in catalogue.SHA256 if not _is_cached(folder / name)]
    source = _open(origin) if wanted else lambda _: ()
    missing: list[str] = []
    wrong: list[str] = []
    for name in wanted:
        found = False
        for content in source(name):
            found = True
            # Git on Windows changes line ends on checkout.
            if _is_genuine(name, data := content.replace(b"\r\n", b"\n")):
                _store(folder / name, data)
                report(name)
                break
        else:
            (wrong if found else missing).append(name)
    total = len(catalogue.SHA256)
    if missing or wrong:
        faults = [f"lacks {_some(missing)}"] if missing else []
        faults += [f"has the wrong SHA-256 for {_some(wrong)}"] if wrong else []
        kept = total - len(missing) - len(wrong)
        raise InputError(
            f"{origin} {' and '.join(faults)}. {kept} of {total} days are in {folder}; "
            "--from takes another address, a folder or a zip"
        )
    return Fetched(folder, len(wanted), total)


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _is_genuine(name: str, data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == catalogue.SHA256[name]


def _is_cached(path: Path) -> bool:
    try:
        return _is_genuine(path.name, read_bytes(path))
    except InputError:
        return False


def _store(path: Path, data: bytes) -> None:
    """A reader sees the whole file or none of it."""
    part = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with part.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        part.replace(path)
    except OSError as error:
        raise FetchError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            part.unlink()


def _open(origin: str) -> _Source:
    if "://" not in origin:
        return _local(Path(os.path.expanduser(origin)))
    try:
        address = urlsplit(origin)
    except ValueError as error:
        raise InputError(f"{origin}: not an address: {error}") from None
    if address.scheme == "file":
        return _local(Path(url2pathname(address.path)))
    if address.scheme not in ("http", "https") or not address.hostname:
        raise InputError(f"{origin}: --from takes an http or https address, a folder or a zip")
    if not address.path.lower().endswith(".zip"):
        return partial(_from_server, origin)
    if (archive := _download(origin, MAX_FILE_BYTES)) is None:
        raise InputError(f"{origin}: the server has no such file")
    return _zipped(archive, origin)


def _local(path: Path) -> _Source:
    if not os.path.isdir(path):
        return _zipped(read_bytes(path), str(path))
    files = [Path(folder, name) for folder, _, names in os.walk(path) for name in names]
    return lambda name: (read_bytes(f) for f in files if _same_day(f, name) and f.is_file())


def _zipped(data: bytes, origin: str) -> _Source:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{origin}: neither a folder nor a whole zip file") from None

    def members(name: str) -> Iterable[bytes]:
        for member in archive.infolist():
            if _same_day(PurePath(member.filename), name) and not member.is_dir():
                try:
                    with archive.open(member) as file:
                        yield file.read(MAX_DAY_BYTES)  # a longer one fails its checksum
                except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
                    raise InputError(f"{origin}: cannot unpack {name}: {error}") from None

    return members


def _same_day(path: PurePath, name: str) -> bool:
    return path.name.lower() in map(str.lower, _file_names(name))


def _file_names(name: str) -> list[str]:
    """Copies differ in the extension, and in whether the largest day is marked `big_`."""
    stem = name.removesuffix(".vrp")
    stems = dict.fromkeys([stem, stem.removeprefix("big_")])
    return [stem + suffix for suffix in (".vrp", ".dat") for stem in stems]


def _from_server(origin: str, name: str) -> Iterable[bytes]:
    address = urlsplit(origin)
    for file in _file_names(name):
        url = address._replace(path=f"{address.path.rstrip('/')}/{file}").geturl()
        if (data := _download(url, MAX_DAY_BYTES)) is not None:
            yield data


def _download(url: str, limit: int) -> bytes | None:
    """The body, or None if the server has no such file."""
    deadline, data = time.monotonic() + DEADLINE, bytearray()
    try:
        with httpx.stream("GET", url, timeout=TIMEOUT, follow_redirects=True) as response:
            if response.status_code == 404:
                return None
            if not response.is_success:
                raise _failed(url, f"the server answered {response.status_code}")
            for chunk in response.iter_bytes():
                data += chunk
                if len(data) > limit:
                    raise InputError(f"{url}: larger than the limit of {limit // 2**20} MiB")
                if time.monotonic() > deadline:
                    raise _failed(url, "timed out")
    except httpx.RemoteProtocolError:
        raise _failed(url, "the connection broke off") from None
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise _failed(url, error) from None
    return bytes(data)


def _failed(url: str, cause: object) -> FetchError:
    return FetchError(
        f"{url}: cannot be downloaded: {cause}. Another call goes on from here; "
        "--from takes another address, a folder or a zip"
    )
