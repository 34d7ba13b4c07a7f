"""The listening socket."""

import errno
import os
import socket

from stree_core.errors import InputError

USUAL_PORTS = range(8501, 8601)


def listen(host: str, port: int | None) -> socket.socket:
    """Listen on `port`, or with None on the first free one of the usual ports."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in USUAL_PORTS if port is None else [port]:
        try:
            return socket.create_server((host, candidate), family=family)
        except OverflowError:
            raise InputError(f"A port is a number up to 65535; {port} is not.") from None
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
                raise InputError(
                    f"Cannot listen on {host}, port {candidate}: {cause}. Check --host and --port."
                ) from None
    taken = f"Port {port} is" if port else f"Ports {USUAL_PORTS[0]} to {USUAL_PORTS[-1]} are"
    raise InputError(f"{taken} in use. Choose another with --port.")


def url_of(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    return f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/"
