import shutil
import threading
from contextlib import suppress
from functools import partial
from hashlib import sha256
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from instances import catalogue, fetch as fetching
from instances.fetch import FetchError, fetch_kilby
from instances.lookup import load_instance
from instances.model import InputError
from tests.instances.commands import call, started
from tests.instances.days import KILBY

PINNED = dict(catalogue.SHA256)
DAYS = {
    name: KILBY.read_bytes().replace(b"small", name.encode().removesuffix(b"D.vrp"))
    for name in ("c50D.vrp", "big_tai385D.vrp")
}


class Handler(SimpleHTTPRequestHandler):
    """Serves a folder, or misbehaves in the way that the path begins with."""

    def do_GET(self):
        self.server.asked.append(self.path)
        way = self.path.split("/")[1]
        if way == "failing":
            self.send_error(503)
        elif way == "silent":
            self.server.closing.wait()
        elif way in ("cut", "trickling"):
            self.send_response(200)
            self.send_header("Content-Length", "100000")
            self.end_headers()
            with suppress(OSError):
                while way == "trickling" and not self.server.closing.wait(0.01):
                    self.wfile.write(b" ")
        else:
            with suppress(OSError):
                super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def days(tmp_path):
    folder = tmp_path / "days"
    folder.mkdir()
    for name, content in DAYS.items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture(autouse=True)
def server(tmp_path, days, monkeypatch):
    """Stands in for the public copy, so that no test here can reach another host."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        server.asked, server.closing = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setattr(catalogue, "ADDRESS", f"{server.url}/days")
        monkeypatch.setattr(
            catalogue, "SHA256", {n: sha256(d).hexdigest() for n, d in DAYS.items()}
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def cached():
    return {path.name: path.read_bytes() for path in catalogue.cache_folder().glob("*")}


def test_after_a_fetch_a_bare_name_works_and_the_source_is_credited():
    with pytest.raises(InputError, match="dispatcher fetch kilby"):
        load_instance("c50")
    result = call("fetch", "kilby")
    assert result.exit_code == 0
    assert "Kilby, Prosser and Shaw" in result.stderr
    assert load_instance("c50").name == "c50"


@pytest.mark.parametrize(
    "origin",
    ["{url}/days/", "{url}/all.zip", "{folder}", "{folder}/all.zip", "file://{folder}/days"],
)
def test_every_kind_of_source_gives_the_same_files(tmp_path, server, origin):
    shutil.make_archive(tmp_path / "all", "zip", tmp_path, "days")
    result = call("fetch", "kilby", "--from", origin.format(url=server.url, folder=tmp_path))
    assert (result.exit_code, cached()) == (0, DAYS)


@pytest.mark.parametrize("remote", [True, False])
def test_other_file_names_and_windows_line_ends_are_accepted(days, server, remote):
    (days / "big_tai385D.vrp").rename(days / "tai385D.dat")
    (days / "c50D.vrp").write_bytes(DAYS["c50D.vrp"].replace(b"\n", b"\r\n"))
    fetch_kilby(f"{server.url}/days" if remote else str(days))
    assert cached() == DAYS


def test_a_second_fetch_gets_only_what_is_damaged(server):
    fetch_kilby(f"{server.url}/days")
    (catalogue.cache_folder() / "c50D.vrp").write_text("damaged")
    server.asked.clear()
    assert [fetch_kilby(f"{server.url}/days").new for _ in range(2)] == [1, 0]
    assert (server.asked, cached()) == (["/days/c50D.vrp"], DAYS)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_text("<html>"), "has the wrong SHA-256 for c50D.vrp. 1 of 2"),
        (lambda path: path.unlink(), "lacks c50D.vrp. 1 of 2"),
    ],
)
def test_a_wrong_or_missing_file_is_named_and_the_others_are_kept(days, server, damage, message):
    damage(days / "c50D.vrp")
    with pytest.raises(InputError, match=message):
        fetch_kilby(f"{server.url}/days")
    assert list(cached()) == ["big_tai385D.vrp"]


def test_a_download_beyond_the_limit_is_dropped(days, server):
    (days / "c50D.vrp").write_bytes(bytes(fetching.MAX_DAY_BYTES + 1))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        fetch_kilby(f"{server.url}/days")


@pytest.mark.parametrize(
    ("way", "limit", "cause"),
    [
        ("failing", None, "the server answered 503"),
        ("cut", None, "the connection broke off"),
        ("silent", "TIMEOUT", "timed out"),
        ("trickling", "DEADLINE", "timed out"),
    ],
)
def test_a_bad_server_is_reported_and_leaves_nothing(server, monkeypatch, way, limit, cause):
    if limit:
        monkeypatch.setattr(fetching, limit, 0.1)
    with pytest.raises(FetchError, match=f"c50D.vrp: cannot be downloaded: {cause}"):
        fetch_kilby(f"{server.url}/{way}")
    assert not cached()


@pytest.mark.parametrize(("way", "status"), [("failing", 1), ("empty", 2)])
def test_the_exit_status_tells_a_failure_from_a_wrong_source(server, way, status):
    with started("fetch", "kilby", "--from", f"{server.url}/{way}") as child:
        assert child.communicate(timeout=60)[1].startswith(f"dispatcher: {server.url}/{way}")
        assert child.returncode == status


@pytest.mark.parametrize(
    ("origin", "message"),
    [
        ("{folder}/gone", "no such file"),
        ("{folder}/days/c50D.vrp", "neither a folder nor a whole zip"),
        ("{url}/gone.zip", "the server has no such file"),
        ("ftp://127.0.0.1:{port}/days", "takes an http or https address"),
    ],
)
def test_an_unusable_source_is_refused(tmp_path, server, origin, message):
    with pytest.raises(InputError, match=message):
        fetch_kilby(origin.format(folder=tmp_path, url=server.url, port=server.server_port))


def test_a_file_that_cannot_be_stored_leaves_no_part_behind(days):
    (catalogue.cache_folder() / "c50D.vrp").mkdir(parents=True)
    with pytest.raises(FetchError, match="cannot be written"):
        fetch_kilby(str(days))
    assert [path.name for path in catalogue.cache_folder().iterdir()] == ["c50D.vrp"]


def test_the_pinned_checksums_are_those_of_the_benchmark(shared, days, server, monkeypatch):
    monkeypatch.setattr(catalogue, "SHA256", PINNED)
    shutil.copytree(shared / "data/kilby", days, dirs_exist_ok=True)
    assert fetch_kilby(f"{server.url}/days").new == 22
    assert [len(load_instance(name).orders) for name in ("c50", "tai385")] == [50, 385]
