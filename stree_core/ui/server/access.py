"""Who may use the server. These are decisions only: nothing here touches the network."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

from stree_core.errors import InputError
from stree_core.ui.server.oidc import Claims, Oidc, google_organisation


@dataclass(frozen=True)
class Access:
    """The sharing options of `stree app`. An unsafe or contradictory set cannot be made."""

    host: str = "127.0.0.1"
    oidc: Oidc | None = None
    allow: tuple[str, ...] = ()
    proxy_header: str | None = None
    proxy_addresses: tuple[str, ...] = ()
    host_names: tuple[str, ...] = ()
    unprotected: bool = False

    def __post_init__(self) -> None:
        self._check_protection()
        self._check_proxy()
        for name in self.host_names:
            if _host_of(name) != name.lower().rstrip("."):
                raise InputError(f"--host-name takes a bare name, with no port; {name!r} is not.")

    @property
    def signs_in(self) -> bool:
        return bool(self.oidc or self.proxy_header)

    @property
    def is_private(self) -> bool:
        """Whether it serves only the person at this machine."""
        return not (self.signs_in or self.unprotected)

    def accepts_peer(self, address: str) -> bool:
        """Whether a connection from this IP address may be served."""
        if self.proxy_addresses:
            peer = _address(address)
            return peer is not None and any(peer in ip_network(n) for n in self.proxy_addresses)
        return bool(self.oidc) or self.unprotected or is_loopback(address)

    def accepts_host(self, header: str) -> bool:
        """Whether a request with this Host header may be served.

        A web page can point a name of its own at this server, so names must be known.
        """
        name = _host_of(header)
        if is_loopback(name) or name in self._public_names():
            return True
        return not is_loopback(self.host) and _address(name) is not None

    def accepts_origin(self, origin: str, host_header: str) -> bool:
        """Whether a page of this origin may call the server.

        Only the dashboard's own pages may. A proxy may have rewritten the Host.
        """
        place = origin.partition("://")[2]
        name = _host_of(place)
        return place == host_header or (name in self._public_names() and not is_loopback(name))

    def allows(self, analyst: str) -> bool:
        """Whether --allow lists this name or its domain. With no list, any name will do."""
        name = analyst.lower()
        domain = "@" + name.partition("@")[2]
        return bool(name) and (not self.allow or self._lists(name) or self._lists(domain))

    def analyst_of(self, claims: Claims) -> str | None:
        """Who these OIDC claims name, if that person is signed in and allowed."""
        if not self.oidc or claims.get("is_logged_in") is not True or self.objection(claims):
            return None
        return self.oidc.name_in(claims)

    def objection(self, claims: Claims) -> str | None:
        """Why a person who signed in with these claims is kept out, in words for that person."""
        assert self.oidc
        if doubt := self.oidc.doubt(claims):
            return doubt
        name, organisation = self.oidc.name_in(claims), google_organisation(claims)
        if claim := self.oidc.access_claim:  # identifiers are compared exactly, case included
            grants = self.oidc.grants_in(claims)
            if not set(grants).isdisjoint(self.allow):
                return None
            held = f"is {', '.join(grants[:5])}" if grants else "is missing"
            return f"{name} is not on this server's list. Tell its operator that '{claim}' {held}."
        if not self.allows(name):
            return f"{name} is not on this server's list. Ask its operator."
        if organisation is not None and not (self._lists(name) or self._lists(f"@{organisation}")):
            return f"{name} is a Google account outside the organisation. Use your work account."
        return None

    def _lists(self, entry: str) -> bool:
        return entry != "@" and entry in map(str.lower, self.allow)

    def _public_names(self) -> set[str]:
        redirect = [urlsplit(self.oidc.auth["redirect_uri"]).netloc] if self.oidc else []
        return {_host_of(name) for name in (self.host, *self.host_names, *redirect)} - {""}

    def _check_protection(self) -> None:
        if sum(map(bool, (self.oidc, self.proxy_header, self.unprotected))) > 1:
            raise InputError("Give only one of --oidc, --proxy-header and --unprotected.")
        if self.is_private and (self.host_names or not is_loopback(self.host)):
            raise InputError(
                f"Serving as {(*self.host_names, self.host)[0]!r} would let others read every "
                "dataset. Set up sign-in with --oidc or --proxy-header, or pass --unprotected "
                "to serve with none."
            )
        if self.oidc and not self.allow:
            raise InputError("Say who may sign in: --allow NAME@DOMAIN, or --allow @DOMAIN.")
        if self.oidc and self.oidc.access_claim and any(w.startswith("@") for w in self.allow):
            claim = self.oidc.access_claim
            raise InputError(f"With access_claim, --allow takes values of '{claim}', not a domain.")
        if self.allow and not self.signs_in:
            raise InputError("--allow needs sign-in. Add --oidc or --proxy-header.")

    def _check_proxy(self) -> None:
        if self.proxy_addresses and not self.proxy_header:
            raise InputError("--proxy-address needs --proxy-header.")
        if self.proxy_header and not re.fullmatch(r"[A-Za-z0-9_-]+", self.proxy_header):
            raise InputError(f"{self.proxy_header!r} is not the name of a header.")
        if self.proxy_header and not self.proxy_addresses and not is_loopback(self.host):
            raise InputError(
                "Anyone who reaches this address could send that header. Name the proxy with "
                "--proxy-address, or listen on loopback."
            )
        for network in self.proxy_addresses:
            try:
                ip_network(network)
            except ValueError as error:
                raise InputError(f"--proxy-address takes an address or a range: {error}.") from None


def is_loopback(host: str) -> bool:
    """Whether this name or address reaches only the machine itself."""
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(text: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _host_of(header: str) -> str:
    """The name or address in `host[:port]`, or nothing if it is malformed."""
    match = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]+)?", header.lower())
    return (match[1] or match[2]).rstrip(".") if match else ""
