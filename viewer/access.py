"""Who may talk to the server, and what its pages may load."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Collection, Iterable
from urllib.parse import urlencode, urlsplit

from flask import Flask, Response, abort, redirect, request
from werkzeug.wrappers import Response as AnyResponse


def policy(basemaps: Iterable[str] = ()) -> str:
    """Nothing loads from elsewhere, but for images from the spec's base maps."""
    origins = sorted({"{}://{}".format(*urlsplit(url)) for url in basemaps})
    images = " ".join(["'self'", "data:", "blob:", *origins])
    return (
        f"default-src 'self'; img-src {images}; object-src 'none'; base-uri 'none'; "
        "form-action 'self'"
    )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def guard(app: Flask, token: str | None, hosts: Collection[str] | None) -> None:
    @app.before_request
    def check_host() -> None:
        # Otherwise a web page could reach a local server, by pointing its own name at loopback.
        try:
            host = urlsplit(f"//{request.host}").hostname or ""
        except ValueError:
            host = ""
        if hosts is not None and not is_loopback(host) and host not in map(str.lower, hosts):
            abort(403, "this host name is not allowed. Start the server with --allow-host NAME.")

    @app.before_request
    def check_token() -> AnyResponse | None:
        return None if not token or request.endpoint == "health" else _admit(token)

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", policy())
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "strict-origin"
        if token:
            response.cache_control.private = True
        return response


def _over_tls() -> bool:
    """Any proxy is believed: a client that lies can only keep its own cookie from being sent."""
    first = request.headers.get("X-Forwarded-Proto", "").partition(",")[0].strip().lower()
    forwarded = request.headers.get("Forwarded", "").partition(",")[0]
    return request.is_secure or first == "https" or bool(re.search(r'(?i)proto="?https', forwarded))


def _admit(token: str) -> AnyResponse | None:
    def matches(given: str | None) -> bool:
        return hmac.compare_digest((given or "").encode(), token.encode())

    # Browsers share cookies between ports, so each token has a cookie of its own.
    cookie = f"tilecube-{hashlib.sha256(token.encode()).hexdigest()[:4]}"
    is_page = request.method == "GET" and request.path.endswith("/")
    if is_page and matches(request.args.get("token")):
        # Trade the token for a cookie, so that it leaves the address bar and copied links.
        rest = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "token"])
        response = redirect(f"./?{rest}" if rest else "./")
        response.set_cookie(cookie, token, httponly=True, samesite="Lax", secure=_over_tls())
        return response
    bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
    if not any(map(matches, (request.cookies.get(cookie), bearer, request.args.get("token")))):
        abort(401, "this server needs its access token. Open the page with ?token=TOKEN.")
    return None
