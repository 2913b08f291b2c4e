import hashlib
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import pytest

from compendium.fetch import ORIGINS, fetch, sources

DIGEST = hashlib.sha256(b"scan").hexdigest()


@pytest.fixture
def url(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "served.h5").write_bytes(b"scan")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/served.h5"
        server.shutdown()


def test_fetches_once_and_never_replaces_another_file(url, tmp_path):
    fetch(url, DIGEST, target := tmp_path / "data" / "a.h5")
    fetch(url + "-gone", DIGEST, target)
    with pytest.raises(ValueError, match="another file"):
        fetch(url, "0" * 64, target)
    assert target.read_bytes() == b"scan"


@pytest.mark.parametrize(("suffix", "digest", "message"), [("", "0" * 64, "wrong SHA-256"), ("-gone", DIGEST, "404")])
def test_a_bad_download_leaves_nothing(url, tmp_path, suffix, digest, message):
    with pytest.raises(ValueError, match=message):
        fetch(url + suffix, digest, tmp_path / "data" / "a.h5")
    assert not (tmp_path / "data").exists()


def test_the_hash_is_the_tooths(tooth):
    assert hashlib.sha256(tooth.read_bytes()).hexdigest() == sources()[0]["sha256"]
    assert {source["origin"] for source in sources()} == set(ORIGINS)
