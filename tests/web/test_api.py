"""A meter gateway at the JSON API."""

import pytest

from kiln import listed
from web.visitors import KILN

API = f"/api/v1{KILN}"
LOAD = {"date": "2025-05-01", "destination": "North", "quantity": 100}


@pytest.fixture
def gateway(site, proponent):
    return site.stranger(headers=proponent.token()).client


def post(gateway, key, row=LOAD):
    return gateway.post(f"{API}/logs/shipments", json=row, headers={"Idempotency-Key": key})


def in_may(site):
    return listed(site.ledger, "shipments", first="2025-05-01", last="2025-05-31")


def test_a_record_sent_again_under_its_key_counts_once(site, gateway):
    first, again, another = post(gateway, "a"), post(gateway, "a"), post(gateway, "b")
    assert [each.status_code for each in (first, again, another)] == [201, 200, 201]
    assert first.json() == again.json() != another.json()
    assert first.json()["record"]["values"] == LOAD | {"slip": None}
    assert post(gateway, "a", LOAD | {"quantity": 101}).status_code == 409
    assert [record.by for record in in_may(site)] == ["proponent"] * 2


def test_a_load_that_equals_a_row_of_a_file_is_refused_and_not_merged(gateway):
    sent = post(gateway, "a", LOAD | {"date": "2025-04-04", "quantity": 400})
    assert (sent.status_code, "equal-record" in sent.text) == (409, True)


def test_a_time_with_a_zone_falls_on_the_projects_day(gateway):
    sent = post(gateway, "a", LOAD | {"date": "2025-04-30T16:00:00Z"})
    assert sent.json()["record"]["values"]["date"] == "2025-05-01"


def test_an_unusable_record_is_refused_by_its_column(site, gateway):
    for key, body, column in [
        ("", '{"date": "2025-05-01", "destination": "North", "quantity": 1}', None),
        ("a", "{", None),
        ("a", "[]", None),
        ("a", '{"date": "2025-05-01", "destination": "North", "quantity": true}', None),
        ("a", '{"date": "2025-05-01", "destination": "North", "quantity": 1, "quantity": 2}', None),
        ("a", '{"date": "2025-05-01", "destination": "North", "quantity": -1}', "quantity"),
        ("a", '{"date": "2025-05-01", "destination": "North", "quantity": NaN}', "quantity"),
        ("a", '{"date": "2025-05-01", "destination": "North", "quantity": 1e999}', "quantity"),
        ("a", '{"date": "2025-05-01", "destination": "North", "quantiy": 1}', "quantiy"),
        ("a", '{"date": "2099-05-01", "destination": "North", "quantity": 1}', "date"),
        ("a", '{"date": "1970-01-01", "destination": "North", "quantity": 1}', "date"),
    ]:
        response = gateway.post(f"{API}/logs/shipments", content=body, headers={"Idempotency-Key": key})
        columns = [error["column"] for error in response.json()["errors"]]
        assert (response.status_code, columns) == (422, [column]), body
    assert not in_may(site)


def test_a_result_is_fetched_as_its_latest_or_as_a_named_revision(proponent, gateway):
    assert gateway.get(f"{API}/years/2025").status_code == 404
    proponent.only.run()
    post(gateway, "a")
    assert gateway.get(f"{API}/years/2025").json()["current"] is False
    proponent.only.run()
    results = [gateway.get(f"{API}/years/2025{query}").json() for query in ("", "?revision=1")]
    assert [(each["revision"], each["standing"], each["current"], each["credits"]) for each in results] == [
        (2, "draft", True, 743),  # 1,100 t × 0.676
        (1, "superseded", False, 676),
    ]


def test_a_token_is_shown_once_and_ends_when_it_is_revoked(site, proponent, gateway):
    page = proponent.open(f"{KILN}/tokens")
    assert gateway.headers["authorization"].split()[1] not in page.response.text
    proponent.only.press(page, "Revoke")
    assert post(gateway, "a").status_code == 401
    assert not in_may(site)
