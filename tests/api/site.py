"""A real server on a free loopback port, over a little ledger."""

import re
import threading
from html import unescape

import httpx

from api.server import Server, address, listen
from api.settings import Settings
from indexledger.serving.roles import Role
from indexledger.serving.shared_ledger import SharedLedger

ROLES = [str(role) for role in Role]


class Site:
    """Each role has a token, named as the role is with a capital letter."""

    def __init__(self, books, **settings):
        self.books, self.shared_ledger = books, SharedLedger(books.db, lambda: books.now)
        self.tokens = {
            role: self.shared_ledger.create_token(role.title(), Role(role)) for role in ROLES
        }
        ready, self._listener = threading.Event(), listen("127.0.0.1", 0)
        self.url, self._clients = address(self._listener), []
        self._server = Server(
            Settings(str(books.db), clock=lambda: books.now, **settings), ready.set
        )
        self._thread = threading.Thread(target=self._server.run, args=([self._listener],))
        self._thread.start()
        assert ready.wait(30)
        self.reader, self.auditor, self.operator, self.committee = map(
            self.client, self.tokens.values()
        )
        self.nobody = self.client()

    def client(self, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        options = {"timeout": 60, "trust_env": False, "verify": False}  # Plain HTTP needs no CAs.
        self._clients.append(httpx.Client(base_url=self.url, headers=headers, **options))
        return self._clients[-1]

    def signed_in(self, role):
        client = self.client()
        assert client.post("/sign-in", data={"token": self.tokens[role]}).status_code == 303
        client.csrf = hidden(client.get("/files"))["csrf"]
        return client

    def stop(self):
        for client in self._clients:
            client.close()
        self._server.should_exit = True
        self._thread.join()
        self.shared_ledger.close()


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


def hidden(response):
    fields = re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)">', response.text)
    return {name: unescape(value) for name, value in fields}


def every_page(client, path, **query):
    items = []
    while True:
        page = ok(client.get(path, params=query))
        items += page["items"]
        if page["next_cursor"] is None:
            return items
        query["cursor"] = page["next_cursor"]
