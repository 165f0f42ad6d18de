"""An OpenID Connect provider on loopback, where a click on a name signs that person in."""

import json
import threading
import time
from contextlib import contextmanager
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import ECKey

PEOPLE = ("ann", "bob")
METADATA_PATH = "/.well-known/openid-configuration"
KEY = ECKey.generate_key("P-256", {"kid": "only"})


class Handler(BaseHTTPRequestHandler):
    @property
    def issuer(self):
        return f"http://127.0.0.1:{self.server.server_port}"

    def do_GET(self):
        address = urlsplit(self.path)
        if address.path == METADATA_PATH:
            routes = {"authorization_endpoint": "/people", "token_endpoint": "/token", "jwks_uri": "/keys"}
            metadata = {"issuer": self.issuer, "id_token_signing_alg_values_supported": ["ES256"]}
            self.answer(json.dumps(metadata | {name: self.issuer + path for name, path in routes.items()}))
        elif address.path == "/people":
            asked = dict(parse_qsl(address.query))
            self.answer(" ".join(self.link(person, asked) for person in PEOPLE), "text/html")
        else:
            self.answer(json.dumps({"keys": [KEY.as_dict(private=False)]}))

    def link(self, person, asked):
        """The code carries its own claims, so nothing has to be remembered."""
        claims = {"sub": person, "email": f"{person}@example.com"}
        code = json.dumps(claims | {"aud": asked["client_id"], "nonce": asked["nonce"]})
        back = f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"
        return f'<a href="{escape(back)}">{person}</a>'

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        now = int(time.time())
        claims = json.loads(form["code"]) | {"iss": self.issuer, "iat": now, "exp": now + 3600}
        token = jwt.encode({"alg": "ES256", "kid": "only"}, claims, KEY)
        self.answer(json.dumps({"access_token": "unused", "token_type": "Bearer", "id_token": token}))

    def answer(self, body, media_type="application/json"):
        self.send_response(200)
        self.send_header("Content-Type", media_type)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def identity_provider():
    """Yields its origin."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
