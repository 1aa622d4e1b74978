"""Starting and stopping: the socket, the workers, the uploads' folder and waitress."""

import errno
import ipaddress
import logging
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import waitress
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer

from labreduce.batch.jobs import usable_cores
from labreduce.errors import InputError, quoted
from labreduce.web import limits
from labreduce.web.app import Guard, create_app
from labreduce.web.keep import Link, kept_folder, read_link, write_link
from labreduce.web.marking import Marking
from labreduce.web.pool import WorkerPool
from labreduce.web.rigs import ServedRig
from labreduce.web.site import Site
from labreduce.web.uploads import Uploads

_LOOPBACK = "127.0.0.1"
_LOOPBACK_NAMES = frozenset({_LOOPBACK, "localhost"})
_FEWEST_WORKERS, _MOST_WORKERS = 3, 6  # even on one core, two slow files must leave a worker for the rest
_THREADS = 64  # most of which only wait for a worker
_TOKEN_LETTERS, _TOKEN_LENGTH = "abcdefghjkmnpqrstuvwxyz23456789", 16  # 79 bits, with no two that look alike
_SILENT_SECONDS = 10  # after which a connection is closed, since each browser keeps up to six
_SWEEP_SECONDS = 30


@dataclass(frozen=True)
class Server:
    """It listens already. `links` lead to it, one for each address that it has.

    `ta_link` is empty unless the room can reach the server, and it has a rig whose overrides only the TA may see.
    """

    links: list[str]
    ta_link: str
    _waitress: BaseWSGIServer

    def run(self) -> None:
        """Answer requests until Ctrl-C or `SystemExit`."""
        self._waitress.run()


class _BoundedConnection(HTTPChannel):
    """Waitress keeps a whole request on disk before the app can refuse it. This bounds them all together."""

    def received(self, data: bytes) -> bool:
        is_large = self.request is not None and self.request.body_bytes_received > limits.FORM_BYTES
        if is_large and self._bytes_arriving() > limits.ARRIVING_BYTES:
            self.will_close = True
        return bool(super().received(data))

    def _bytes_arriving(self) -> int:
        connections = list(self.server.active_channels.values())
        requests = [request for one in connections if not one.will_close for request in (one.request, *one.requests)]
        return sum(request.body_bytes_received for request in requests if request)


@contextmanager
def open_server(
    rig: ServedRig, *, host: str | None, port: int, hints_only: bool = False, keep: Path | None = None
) -> Iterator[Server]:
    """On leaving, the workers are ended and every upload is deleted, unless there is a folder to `keep` them in.

    Parameters
    ----------
    host
        The address to listen on, and then a token is needed. None for this machine alone.
    port
        0 for any that is free; but first the one that a kept link has.
    """
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue is the usual thing when a class ends
    with ExitStack() as stack:
        folder = stack.enter_context(kept_folder(keep)) if keep else None
        listener, link = _listen_for(read_link(folder) if folder else None, host or _LOOPBACK, port)
        stack.enter_context(listener)
        if folder:
            write_link(folder, link)
        guard = _guard_for(host, link, remembers=folder is not None)
        links = _links(listener, guard.token)
        uploads = stack.enter_context(closing(Uploads(folder)))
        pool = stack.enter_context(closing(WorkerPool(min(max(usable_cores(), _FEWEST_WORKERS), _MOST_WORKERS))))
        marking = stack.enter_context(closing(Marking()))
        site = Site(
            served=rig,
            uploads=uploads,
            pool=pool,
            marking=marking,
            hints_only=hints_only,
            link=links[0] if host else "",
        )
        stack.enter_context(_sweeping(uploads))
        server = waitress.create_server(
            create_app(site, guard),
            sockets=[listener],
            threads=_THREADS,
            connection_limit=limits.CONNECTIONS,
            channel_timeout=_SILENT_SECONDS,
            cleanup_interval=1,
            max_request_body_size=limits.ZIP_BYTES + limits.FORM_BYTES,
            ident="labreduce",
        )
        server.channel_class = _BoundedConnection
        has_a_ta = host and rig.current() and not hints_only
        yield Server(links, _links(listener, guard.ta_token)[0] if has_a_ta else "", server)


def _listen_for(kept: Link | None, host: str, port: int) -> tuple[socket.socket, Link]:
    """With the link that was kept, as far as it can be had; or else a new one."""
    if kept and not port:
        with suppress(InputError):
            return _listen(host, kept.port), kept
    listener = _listen(host, port)
    token, ta_token = (kept.token, kept.ta_token) if kept else (_new_token(), _new_token())
    return listener, Link(port=listener.getsockname()[1], token=token, ta_token=ta_token)


def _new_token() -> str:
    return "".join(secrets.choice(_TOKEN_LETTERS) for _ in range(_TOKEN_LENGTH))


def _listen(host: str, port: int) -> socket.socket:
    """Waitress's own socket would, on Windows, share a port that is taken."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            advice = "Is `labreduce serve` running already? Stop that, or choose another with --port."
            raise InputError(f"port {port} is taken by another program. {advice}") from None
        advice = "Check --host and --port. `--host 0.0.0.0` means every address of this machine."
        raise InputError(f"cannot listen on {quoted(host)}, port {port} ({error.strerror}). {advice}") from None


def _guard_for(host: str | None, link: Link, remembers: bool) -> Guard:
    if host is None:
        return Guard(names=_LOOPBACK_NAMES, port=link.port, token=None, remembers=remembers)
    machine = socket.gethostname().lower()
    names = _LOOPBACK_NAMES | {host.lower(), machine, f"{machine}.local"}
    return Guard(names=names, port=link.port, token=link.token, ta_token=link.ta_token, remembers=remembers)


def _links(listener: socket.socket, token: str | None) -> list[str]:
    bound = ipaddress.ip_address(listener.getsockname()[0])
    addresses = addresses_in_the_room(listener.family) if bound.is_unspecified else [str(bound)]
    hosts = [f"[{address}]" if ":" in address else address for address in addresses]
    query = f"?token={token}" if token else ""
    return [f"http://{host}:{listener.getsockname()[1]}/{query}" for host in hosts]


def addresses_in_the_room(family: socket.AddressFamily) -> list[str]:
    """This machine's own, as others reach it; or else its loopback."""
    own = [one.address for card in psutil.net_if_addrs().values() for one in card if one.family == family]
    usable = [address for address in map(ipaddress.ip_address, own) if not address.is_link_local]
    return [str(address) for address in usable if not address.is_loopback] or list(map(str, usable))


@contextmanager
def _sweeping(uploads: Uploads) -> Iterator[None]:
    stopped = threading.Event()

    def sweep_now_and_then() -> None:
        while not stopped.wait(_SWEEP_SECONDS):
            uploads.sweep()

    uploads.sweep()
    threading.Thread(target=sweep_now_and_then, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
