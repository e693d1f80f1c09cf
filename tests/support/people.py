"""Browsers and accounts for a LocalHub."""

from starlette.testclient import TestClient

PASSWORD = "relay on the bench"


def browser(hub, address="127.0.0.1", **options):
    return TestClient(hub.app, client=(address, 50000), follow_redirects=False, **options)


def add_user(hub, name, role):
    response = hub.client.post("/api/v1/users", json={"name": name, "password": PASSWORD, "role": role})
    assert response.status_code == 201, response.text


def log_in(client, name, password=PASSWORD, query=""):
    return client.post(f"/api/v1/login{query}", json={"name": name, "password": password})


def signed_in(hub, name, role=None):
    """With a role, the account is made first."""
    if role:
        add_user(hub, name, role)
    client = browser(hub)
    code = hub.client.post("/api/v1/login-links", json={"name": name}).json()["code"]
    client.headers["X-CSRF-Token"] = client.post("/api/v1/login/link", json={"code": code}).json()["csrf"]
    return client


def with_token(hub, owner, role):
    """A client that has only a new token of the owner's, and the token's id."""
    issued = owner.post("/api/v1/tokens", json={"name": "script", "role": role}).json()
    return browser(hub, headers={"Authorization": f"Bearer {issued['token']}"}), issued["id"]


def is_in(client):
    return {200: True, 401: False}[client.get("/api/v1/me").status_code]


def refusal(response):
    [problem] = response.json()["problems"]
    return f"{response.status_code} {problem['place']}: {problem['cause']}"
