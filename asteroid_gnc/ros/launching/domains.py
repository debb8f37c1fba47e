"""Keeps launches apart: each gets a DDS domain, or a namespace in the user's domain, to itself."""

import errno
import hashlib
import os
import random
import re
import socket
from collections.abc import Iterable
from dataclasses import dataclass

from asteroid_gnc.core.errors import InputError, RunError

MAX_DOMAIN = 232
# Above 101, DDS ports fall among Linux's ephemeral ones. The low domains are what people choose by hand.
_PRIVATE_DOMAINS = range(43, 102)
_NAMESPACE = re.compile(r"(/[A-Za-z][A-Za-z0-9_]*)*")
_MAX_NAMESPACE_LENGTH = 150


@dataclass(frozen=True)
class Claim:
    """Held until it is released or the process dies."""

    domain: int
    namespace: str  # "" or "/like/this"
    locks: list[socket.socket]

    def release(self) -> None:
        for lock in self.locks:
            lock.close()


def claim_private(namespace: str, nodes: Iterable[str]) -> Claim:
    """A place for a whole graph that no other run hears."""
    namespace, nodes = _checked(namespace), tuple(nodes)
    domain = _user_domain()
    if domain is None:
        for domain in random.SystemRandom().sample(_PRIVATE_DOMAINS, len(_PRIVATE_DOMAINS)):
            if _is_quiet(domain) and (claim := _try(domain, namespace, ("", *nodes))):
                return claim
        raise RunError(f"all {len(_PRIVATE_DOMAINS)} private DDS domains are in use: set ROS_DOMAIN_ID")
    spares = () if namespace else (f"/run_{number}" for number in range(2, 100))
    return _first_free(domain, (namespace, *spares), nodes)


def claim_shared(namespace: str, nodes: Iterable[str]) -> Claim:
    """A place for half a graph, where its other half can find it: the user's domain, or else 0."""
    return _first_free(_user_domain() or 0, (_checked(namespace),), tuple(nodes))


def _first_free(domain: int, namespaces: tuple[str, ...], nodes: tuple[str, ...]) -> Claim:
    for namespace in namespaces:
        if claim := _try(domain, namespace, nodes):
            return claim
    raise InputError(
        f"another launch has these nodes in domain {domain}, namespace {namespaces[0] or '/'}: "
        "choose another namespace or ROS_DOMAIN_ID"
    )


def _try(domain: int, namespace: str, nodes: tuple[str, ...]) -> Claim | None:
    """Lock each node's name, where "" is the whole domain. Abstract sockets leave nothing behind."""
    claim = Claim(domain, namespace, [])
    for node in nodes:
        name = hashlib.sha256(f"{namespace}/{node}".encode()).hexdigest() if node else ""
        claim.locks.append(socket.socket(socket.AF_UNIX, socket.SOCK_STREAM))
        try:
            claim.locks[-1].bind(f"\0asteroid_gnc/{domain}/{name}")
        except OSError as error:
            claim.release()
            if error.errno == errno.EADDRINUSE:
                return None
            raise
    return claim


def _is_quiet(domain: int) -> bool:
    """Whether the discovery ports of the domain's first participants are free (RTPS 2.5, 9.6.2.3)."""
    for participant in range(8):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(("127.0.0.1", 7410 + 250 * domain + 2 * participant))
            except OSError:
                return False
    return True


def _user_domain() -> int | None:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if not text:
        return None
    if not re.fullmatch(r"[0-9]{1,3}", text) or int(text) > MAX_DOMAIN:
        raise InputError(f"ROS_DOMAIN_ID must be a whole number from 0 to {MAX_DOMAIN}, not {text!r}")
    return int(text)


def _checked(namespace: str) -> str:
    absolute = f"/{namespace.strip('/')}".rstrip("/")
    if not _NAMESPACE.fullmatch(absolute) or len(absolute) > _MAX_NAMESPACE_LENGTH:
        raise InputError(
            f"{namespace!r} is no ROS namespace: use up to {_MAX_NAMESPACE_LENGTH} letters, digits, "
            "underscores and slashes, with each part starting with a letter"
        )
    return absolute
