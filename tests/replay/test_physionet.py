"""Downloads, from a server of the test's own on loopback."""

from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import numpy as np
import pytest

from drivers.source import InputError
from monitor.core.language import in_words
from replay import physionet
from replay.open import locate, open_record
from tests.fixtures.language import untranslated

COUNTS = (np.arange(100_000) % 300).astype("<i2")
FOLDER = "/files/db/2.1.0/p01/"
FILES = {
    "/content/db/": b"<p>Version: 2.1.0</p>",
    f"{FOLDER}r.hea": b"r/2 1 250 100100\n~ 100\ns 100000\n",
    f"{FOLDER}s.hea": b"s 1 250 100000\ns.dat 16 200 12 0 0 0 0 II\n",
    f"{FOLDER}s.dat": COUNTS.tobytes(),
    f"{FOLDER}r.atr": b"\0\0",
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path not in FILES:
            self.send_error(403 if "private" in self.path else 404)
            return
        self.send_response(200)
        self.send_header("Content-Length", len(FILES[self.path]))
        self.end_headers()
        self.wfile.write(FILES[self.path][: self.server.most_bytes])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.most_bytes = [], None
        monkeypatch.setenv(physionet.MIRROR_VARIABLE, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(physionet, "user_cache_path", lambda *_, **__: tmp_path)
        Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def cached(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_a_record_is_downloaded_once_with_progress(server, tmp_path):
    progress = []
    locate("physionet:db/p01/r", lambda *step: progress.append(step))
    received = [done for name, done, size in progress if (name, size) == ("s.dat", 200_000)]
    assert len(received) > 1
    assert received[-1] == 200_000
    assert cached(tmp_path) == ["r.atr", "r.hea", "s.dat", "s.hea"]
    server.asked.clear()
    samples = open_record("physionet:db/p01/r").read(100, 100_100).samples
    np.testing.assert_array_equal(samples[:, 0], COUNTS)
    assert server.asked == []


def test_a_download_that_breaks_off_leaves_nothing(server, tmp_path, pseudo):
    server.most_bytes = 150_000
    with pytest.raises(ConnectionError, match="broke off after 150000 of 200000") as broken:
        locate("physionet:db/p01/r")
    url = f"http://127.0.0.1:{server.server_port}{FOLDER}s.dat"
    assert untranslated([in_words(broken.value)], but=[url]) == []
    assert cached(tmp_path) == []
    server.most_bytes = None
    assert open_record("physionet:db/2.1.0/p01/r").info.length == 100_100


def test_ctrl_c_leaves_nothing(server, tmp_path):
    def interrupt(name, *_):
        if name == "r.atr":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        locate("physionet:db/p01/r", interrupt)
    assert cached(tmp_path) == []


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("db/none", "there is no file .*none.hea"),
        ("private/r", "needs a login"),
        ("db", "DATABASE/RECORD"),
        ("db/../r", "DATABASE/RECORD"),
    ],
)
def test_a_wrong_address_is_refused(address, cause, server, tmp_path):
    with pytest.raises(InputError, match=cause):
        locate(f"physionet:{address}")
    assert cached(tmp_path) == []
