"""The OIDC settings file, and what a provider's claims prove about a person."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stree_core.errors import InputError

OIDC_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
LEAST_SECRET_LENGTH = 32
_GOOGLE_ISSUERS = ("https://accounts.google.com", "accounts.google.com")

Claims = Mapping[str, Any]


@dataclass(frozen=True)
class Oidc:
    auth: Mapping[str, Any] = field(repr=False)  # the table that `st.login` reads
    name_claim: str = "email"
    trust_unverified: bool = False

    def name_in(self, claims: Claims) -> str:
        """The name that the claims give, proved or not. It is empty if they give none."""
        name = claims.get(self.name_claim)
        return name.lower() if isinstance(name, str) else ""

    def doubt(self, claims: Claims) -> str | None:
        """Why the claims do not prove a name, in words for the person who signed in."""
        name = self.name_in(claims)
        if not name:
            return (
                f"The provider sent no '{self.name_claim}' claim for your account. "
                "The server's operator can choose another with name_claim."
            )
        if name != str(claims.get("email")).lower():
            return None  # the marks below are about the address alone
        if _is_false(claims.get("xms_edov")):  # Entra's "e-mail domain owner verified"
            return f"The provider says that your organisation does not own the domain of {name}."
        if _is_false(claims.get("email_verified")) and not self.trust_unverified:
            return (
                f"The provider has not verified {name}. Verify it there, "
                "or ask the server's operator about trust_unverified."
            )
        return None


def google_organisation(claims: Claims) -> str | None:
    """The domain of a Google account's organisation: empty for a personal one, None if not Google.

    Anyone who once read mail at an address can keep a personal Google account under it.
    """
    if "hd" in claims or claims.get("iss") in _GOOGLE_ISSUERS:
        return str(claims.get("hd") or "").lower()
    return None


def read_oidc(path: Path) -> Oidc:
    """Read and check the [auth] table of a TOML file."""
    try:
        auth = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("auth")
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the sign-in settings in {path}: {error}.") from None
    auth = auth if isinstance(auth, dict) else {}
    if missing := [key for key in OIDC_KEYS if not (auth.get(key) and isinstance(auth[key], str))]:
        raise InputError(f"{path} needs an [auth] table with {', '.join(missing)}.")
    if len(auth["cookie_secret"]) < LEAST_SECRET_LENGTH:
        raise InputError(f"Make cookie_secret {LEAST_SECRET_LENGTH} random characters or more.")
    if not re.fullmatch(r"https?://[\w.:\[\]-]+/oauth2callback", auth["redirect_uri"]):
        raise InputError("redirect_uri is this server's address, followed by /oauth2callback.")
    name_claim, trust = auth.pop("name_claim", "email"), auth.pop("trust_unverified", False)
    if not (name_claim and isinstance(name_claim, str)):
        raise InputError('name_claim is one claim\'s name in quotes, such as "preferred_username".')
    if not isinstance(trust, bool):
        raise InputError("trust_unverified is true or false, without quotes.")
    return Oidc(auth, name_claim, trust)


def _is_false(mark: object) -> bool:
    """Providers send these marks as Booleans, numbers or text."""
    return str(mark).lower() in ("false", "0")
