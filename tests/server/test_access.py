import pytest

import sml_dashboard as sml
from sml_dashboard.server.access import Throttle, Visit
from sml_dashboard.server.gate import Gate
from sml_dashboard.viewmodels.workspace import Workspace

ELSEWHERE = "192.0.2.7"  # only ever text in a Visit; nothing connects to it


def visit(address="127.0.0.1", query=(), cookies=(), **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return Visit(address, {"host": "localhost:5006"} | named, dict(query), dict(cookies))


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        (visit(), True),
        (visit("::1", host="[::1]:5006"), True),
        (visit(origin="http://localhost:5006"), True),
        (visit(ELSEWHERE), False),
        (visit(ELSEWHERE, x_forwarded_for="127.0.0.1"), False),
        (visit(x_forwarded_for=ELSEWHERE), False),
        (visit(x_real_ip="127.0.0.1"), False),
        (visit(host="rebound.example:5006"), False),
        (visit(origin="http://other.example"), False),
        (visit(query={"bokeh-session-id": "chosen"}), False),
        (visit(ELSEWHERE, query={"key": ""}), False),
    ],
)
def test_only_this_computers_own_user_is_the_facilitator(workspace, request_, expected):
    assert Gate(workspace).is_facilitator(request_) is expected


def test_behind_a_proxy_only_the_key_counts_and_it_outlasts_a_restart(models, tmp_path):
    first, restarted = (
        Gate(Workspace(models, tmp_path, shared_url="https://example.org/"), proxied=True) for _ in range(2)
    )
    assert not first.is_facilitator(visit())
    assert not first.is_facilitator(visit(query={"key": "wröng"}))
    assert restarted.is_facilitator(visit(ELSEWHERE, query={"key": first.key}))
    assert restarted.is_facilitator(visit(ELSEWHERE, cookies={"sml_key": first.key}))


def test_guessing_is_slowed_without_locking_out_those_who_joined(workspace, room):
    now, token = [0.0], room.join("Expert A")
    gate = Gate(workspace)
    gate.throttle = Throttle(lambda: now[0])
    right = visit(ELSEWHERE, {"join": f"{room.code[:4]}-{room.code[4:].lower()}"})
    for wait in (0, 0, 0, 0, 2, 4, 8):
        with pytest.raises(sml.InputError, match="opens no workshop"):
            gate.admit(visit(ELSEWHERE, {"join": "WRONG"}))
        if wait:
            with pytest.raises(sml.InputError, match=f"Try again in {wait} seconds"):
                gate.admit(right)
            assert gate.admit(visit(ELSEWHERE, {"me": token})) is room
            assert gate.admit(visit("192.0.2.8", right.query)) is room
        now[0] += wait
    assert gate.admit(right) is room


def test_an_expert_is_not_shown_the_path_of_a_damaged_database(workspace, room, caplog):
    workspace.database.path.write_bytes(b"damaged" * 999)
    with pytest.raises(sml.InputError, match=r"^The workshop cannot be opened just now\. Tell the facilitator\.$"):
        Gate(workspace).admit(visit(ELSEWHERE, query={"join": room.code}))
    assert "workshops.sqlite" in caplog.text
