"""IP addresses: their subnets, and whether they lie in a range."""

import ipaddress
import re
import socket
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stree_core.errors import InputError
from stree_core.features.coding.column import TEXT, Mask, extract, integers, join, matches

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

_PLAIN_V4 = r"(?:\d{1,3}\.){3}\d{1,3}"
# Logs pad octets with zeros, add a port or a length, and list proxies after the client.
_V4 = (
    r"(?i:\[?::ffff:)?(?P<a>\d{1,3})\.(?P<b>\d{1,3})\.(?P<c>\d{1,3})\.(?P<d>\d{1,3})"
    r"\]?(?::\d{1,5}|/32)?(?:\s*,.*)?"
)
_V6 = r"\[?([0-9a-f]*:[0-9a-f]*:[0-9a-f:.]*)(?:%\w+)?(?:\](?::\d{1,5})?|/128)?(?:\s*,.*)?"
_V6_TEXT = re.compile(_V6, re.IGNORECASE)
_MAPPED_V4 = 0xFFFF


@dataclass(frozen=True, eq=False)
class Addresses:
    """Texts read as addresses. Most logs hold mainly IPv4, which is kept in arrays."""

    v4: NDArray[np.int64]  # -1 where the text is not IPv4
    v6: dict[int, int]  # position: address

    @classmethod
    def of(cls, values: pa.Array) -> Self:
        v4, v6 = _read_v4(values), {}
        positions = np.flatnonzero(v4 < 0)
        positions = positions[matches(values.take(positions), _V6)]
        for at, value in zip(positions.tolist(), values.take(positions).to_pylist(), strict=True):
            address = _read_v6(value)
            if address is not None and address >> 32 == _MAPPED_V4:
                v4[at] = address & 0xFFFF_FFFF
            elif address is not None:
                v6[at] = address
        return cls(v4, v6)

    def within(self, network: Network) -> Mask:
        first, last = int(network.network_address), int(network.broadcast_address)
        if network.version == 4:
            return (self.v4 >= first) & (self.v4 <= last)
        inside = np.zeros(len(self.v4), np.bool_)
        inside[[at for at, address in self.v6.items() if first <= address <= last]] = True
        return inside


def subnet(values: pa.Array, bits: int) -> pa.Array:
    """Each address's network in CIDR notation. `bits` is for IPv4 up to 32, and IPv6 beyond."""
    v4_bits, v6_bits = (bits, 64) if bits <= 32 else (24, bits)
    addresses = Addresses.of(values)
    first = addresses.v4 >> (32 - v4_bits) << (32 - v4_bits)
    networks = pa.array(first, mask=addresses.v4 < 0).dictionary_encode()
    a, b, c, d = (pa.array(networks.dictionary.to_numpy() >> by & 255) for by in (24, 16, 8, 0))
    names = join(a, ".", b, ".", c, ".", d, f"/{v4_bits}").take(networks.indices)
    if not addresses.v6:
        return names
    is_v6 = np.zeros(len(values), np.bool_)
    is_v6[list(addresses.v6)] = True
    v6_names = [_v6_network(address, v6_bits) for address in addresses.v6.values()]
    return pc.replace_with_mask(names, pa.array(is_v6), pa.array(v6_names, TEXT))


def read_range(cidr: str) -> Network:
    try:
        return ipaddress.ip_network(cidr.strip(), strict=False)
    except ValueError:
        raise InputError(
            f"'{cidr}' is not an address range. Write it like 203.0.113.0/24 or 2001:db8::/32."
        ) from None


def _read_v4(values: pa.Array) -> NDArray[np.int64]:
    plain = matches(values, _PLAIN_V4)  # splitting is far quicker than capturing
    octets = np.empty((len(values), 4), np.int16)
    pieces = pc.split_pattern(values.filter(pa.array(plain)), ".").flatten()
    octets[plain] = pieces.cast(pa.int16()).to_numpy().reshape(-1, 4)
    captured = extract(values.filter(pa.array(~plain)), _V4).values()
    octets[~plain] = np.column_stack([integers(octet, otherwise=256) for octet in captured])
    a, b, c, d = octets.T.astype(np.int64)
    return np.where((a | b | c | d) < 256, a << 24 | b << 16 | c << 8 | d, -1)


def _read_v6(value: str) -> int | None:
    found = _V6_TEXT.fullmatch(value)
    try:
        return int.from_bytes(socket.inet_pton(socket.AF_INET6, found[1])) if found else None
    except OSError:
        return None


def _v6_network(address: int, bits: int) -> str:
    first = address >> (128 - bits) << (128 - bits)
    return f"{socket.inet_ntop(socket.AF_INET6, first.to_bytes(16))}/{bits}"
