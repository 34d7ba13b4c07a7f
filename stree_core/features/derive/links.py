"""Links to web pages: whose site they lead to, and who is paid for the visit."""

import re
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.columns.characters import lower_case, one_by_one
from stree_core.features.columns.column import Column, extract, join, lengths, matches, null_unless

_HOST = (
    r"(?s)\s*(?:(?:[a-z][a-z0-9+.-]*:)?//(?:[^/?#@]*@)?)?"
    r"(?P<host>[^\s/?#:@.]+(?:\.[^\s/?#:@.]+)+)\.?(?::\d+)?(?:[/?#\s].*)?"
)
# Sites on which anyone may have a page, so that two links to one say nothing of who posted them.
_PLATFORMS = (
    r"(?:facebook|fb|instagram|twitter|x|youtube|tiktok|linkedin|pinterest|reddit|snapchat|tumblr"
    r"|medium|substack|wordpress|github|gitlab|vimeo|flickr|soundcloud|spotify|bandcamp|patreon"
    r"|discord|whatsapp|vk|weibo|bilibili|apple|dropbox|imgur|etsy|paypal|dribbble|deviantart"
    r"|steamcommunity|stackoverflow|gravatar|tinyurl|threads|ko-fi|onlyfans|weebly)\.com"
    r"|(?:google|amazon|ebay|yahoo)\.(?:com?\.)?[a-z]+|(?:t|wa|m|fb|about|paypal|line)\.me"
    r"|(?:bit|ow|buff|cutt)\.ly|t\.co|goo\.gl|youtu\.be|linktr\.ee|twitch\.tv|discord\.gg|amzn\.to"
    r"|(?:threads|behance)\.net|(?:wikipedia|orcid)\.org|bsky\.app|mastodon\.social|lnkd\.in"
)
_AFFILIATE = (
    r"(?s).*?[?&;/](?:aff(?:il(?:iate)?)?|ref(?:err(?:al|er))?|partner|invit(?:e|er|ation)|tag|via"
    r"|publisher|pub|a_aid|sponsor)(?:[_-]?(?:id|code))?[=/](?P<code>[\w.-]*\d[\w.-]*)(?:[&;#/?].*)?"
)
_SHORTEST_CODE = 4  # characters; a shorter code means something only on its own site


def site(values: pa.Array) -> pa.Array:
    """The registered domain of each link, by the Public Suffix List, or null for a platform.

    >>> site(pa.array(["https://a.b.co.uk/x", "ann.github.io", "https://youtu.be/1"])).to_pylist()
    ['b.co.uk', 'ann.github.io', None]
    """
    sites = _sites(values)
    return sites.without(matches(sites.values, _PLATFORMS)).texts()


def affiliate(values: pa.Array) -> pa.Array:
    """The affiliate or referral code in each link. It has a digit, which `ref=footer` has not.

    The site is left out where the code is long, since a ring changes sites and keeps its code.

    >>> affiliate(pa.array(["a.example/?aff_id=7731", "b.example/ref/12", "c.example"])).to_pylist()
    ['7731', '12 at b.example', None]
    """
    codes = extract(lower_case(values), _AFFILIATE)["code"]
    is_short = codes.is_valid().to_numpy(zero_copy_only=False) & (lengths(codes) < _SHORTEST_CODE)
    on_site = join(codes, " at ", _sites(null_unless(is_short, values)).texts())
    return pc.if_else(pa.array(is_short), on_site, codes)


def _sites(values: pa.Array) -> Column:
    hosts = Column.of(extract(lower_case(values), _HOST)["host"])
    return hosts.renamed(one_by_one(_registered)(hosts.values))


def _registered(host: str) -> str | None:
    return host if re.fullmatch(r"[\d.]+", host) else _suffixes().privatesuffix(host)


@cache
def _suffixes() -> Any:
    from publicsuffixlist import PublicSuffixList  # it reads its own copy of the list, slowly

    return PublicSuffixList()
