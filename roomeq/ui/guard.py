"""Who may speak to the server: only a page that has the link, and was loaded from it."""

import ipaddress
from contextlib import suppress
from dataclasses import dataclass
from secrets import compare_digest

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; connect-src 'self';"
    " style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none';"
    " frame-ancestors 'none'",
    "referrer-policy": "same-origin",  # the address holds the token
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


@dataclass(frozen=True)
class Guard:
    """The `token` is the first part of every path. `host` is the address that is listened on."""

    app: ASGIApp
    token: str
    host: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(scope["path"], Headers(scope=scope))
        app = PlainTextResponse(refusal, 403) if refusal else self.app
        await app(scope, receive, send_guarded)

    def _refusal(self, path: str, headers: Headers) -> str | None:
        host = headers.get("host", "")
        if not self._is_own(host):
            return "This is not the address of roomeq; open the link that it printed."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "Another site may not use roomeq."
        given = path.removeprefix("/").partition("/")[0]
        if not compare_digest(given.encode(errors="replace"), self.token.encode()):
            return "The link is incomplete or old; open the one that roomeq printed."
        return None

    def _is_own(self, host: str) -> bool:
        """Any other name could be a site's that has pointed itself at this machine."""
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if name.casefold() in ("localhost", self.host.casefold()):
            return True
        with suppress(ValueError):
            address, own = ipaddress.ip_address(name), ipaddress.ip_address(self.host)
            return own.is_unspecified or address == own
        return False
