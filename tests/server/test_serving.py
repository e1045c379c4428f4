import socket
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from bokeh.server.util import check_allowlist, create_hosts_allowlist

from sml_dashboard.errors import InputError
from sml_dashboard.server import serving
from sml_dashboard.server.lock import lock_folder
from tests.browser.driver import Server


@pytest.fixture
def options(model_path, tmp_path, monkeypatch):
    """Gives what `serve` would ask of Panel, with nothing listening."""
    monkeypatch.setattr(serving.pn, "serve", started := Mock())
    monkeypatch.setattr(serving, "_locks", [])

    def serve(**given):
        usual = {"port": 5006, "address": "127.0.0.1", "folder": tmp_path, "public_url": None, "ready": Mock()}
        serving.serve([str(model_path)], **usual | given)
        return SimpleNamespace(**started.call_args.kwargs)

    return serve


@pytest.mark.parametrize(
    ("given", "origin"),
    [
        ({"public_url": "https://Workshop.Example.org/"}, "workshop.example.org"),
        ({"public_url": "https://workshop.example.org:443/"}, "workshop.example.org"),
        ({"public_url": "HTTP://workshop.example.org:80"}, "workshop.example.org"),
        ({"public_url": "https://workshop.example.org:8443/"}, "workshop.example.org:8443"),
        ({"public_url": "https://bücher.example.org/"}, "xn--bcher-kva.example.org"),
        ({"address": "0.0.0.0"}, "desktop-ab12:5006"),
        ({"address": "0.0.0.0", "port": 80}, "desktop-ab12"),
    ],
)
def test_the_origin_that_a_browser_sends_is_allowed(options, monkeypatch, given, origin):
    monkeypatch.setattr(socket, "gethostname", lambda: "DESKTOP-AB12")
    allowed = create_hosts_allowlist(options(**given).websocket_origin, None)
    assert check_allowlist(origin, allowed)
    assert not check_allowlist("other.example.org", allowed)


@pytest.mark.parametrize("url", ["example.org", "https://example.org:port/", "https://[example/", "https://a..b/"])
def test_a_bad_public_url_is_refused(options, url):
    with pytest.raises(InputError, match="The public URL"):
        options(public_url=url)


def test_a_session_waits_for_a_slow_first_load(options):
    assert options().unused_session_lifetime_milliseconds >= 120_000


def test_the_app_runs_where_no_data_folder_can_be_made(options, tmp_path):
    (tmp_path / "file").touch()
    assert options(folder=tmp_path / "file" / "data")


@pytest.mark.slow
def test_a_data_folder_has_one_server_until_that_is_killed(command, model_path, room, workspace, tmp_path):
    folder = workspace.folder
    server = Server(tmp_path, model_path)
    try:
        code, _, err = command("serve", model_path, "--no-browser", "--data-dir", folder, "--port", server.port)
        assert (code, err.count("\n"), "Another dashboard is using" in err) == (2, 1, True), err
        with pytest.raises(InputError, match="Another dashboard is using"):
            serving._panel_gate((str(model_path), "--data-dir", str(folder)))
        code, _, err = command("propagate", model_path, "--workshop", "Pumps", "--data-dir", folder)
        assert code == 0, err
    finally:
        server.kill()
    lock_folder(folder).close()
