"""The two carriers of the link: a serial port and UDP."""

import select
import socket
from contextlib import suppress
from typing import Protocol
from urllib.parse import urlsplit

from asteroid_gnc.core.errors import InputError, RunError

DEFAULT_BAUD = 115_200
_EXAMPLES = "udp://:5600, udp://192.0.2.7:5600, /dev/ttyUSB0 or serial:///dev/ttyUSB0?baud=921600"
_READ_BYTES = 65_536


class Port(Protocol):
    datagrams: bool
    seconds_per_byte: float

    def fileno(self) -> int: ...

    def write(self, data: bytes) -> None:
        """What cannot be sent promptly is dropped, as the link may drop anything."""

    def read(self) -> bytes:
        """What has arrived, without waiting."""

    def close(self) -> None: ...


def parse_link(link: str) -> tuple[str, str, int]:
    """("udp", host, port) or ("serial", device, baud)."""
    if "://" not in link and link.startswith(("/", ".")):
        return "serial", link, DEFAULT_BAUD
    with suppress(ValueError):
        if link.startswith("serial://"):
            device, query, baud = link.removeprefix("serial://").partition("?baud=")
            rate = int(baud) if query else DEFAULT_BAUD
            if device and "?" not in device and 0 < rate < 2**31:
                return "serial", device, rate
        address = urlsplit(link)
        if address.scheme == "udp" and address.port and not (address.path or address.query):
            return "udp", address.hostname or "127.0.0.1", address.port
    raise InputError(f"cannot understand the link {link!r}: write it as {_EXAMPLES}")


def open_port(link: str) -> Port:
    kind, name, number = parse_link(link)
    try:
        return UdpPort(name, number) if kind == "udp" else SerialPort(name, number)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot open the link {link}: {getattr(error, 'strerror', None) or error}"
        ) from error


def wait_readable(port: Port, seconds: float) -> bool:
    return bool(select.select([port], [], [], max(seconds, 0.0))[0])


class UdpPort:
    """Connected to the flight computer, so that it listens only on the interface that leads there, and
    hears no one else.
    """

    datagrams = True
    seconds_per_byte = 0.0

    def __init__(self, host: str, port: int) -> None:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        self._socket = socket.socket(family, kind)
        self._socket.setblocking(False)
        try:
            self._socket.connect(address)
        except OSError:
            self._socket.close()
            raise

    def fileno(self) -> int:
        return self._socket.fileno()

    # A computer that is not up yet, or a network that is down for now, shows as an error on either call.
    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._socket.send(data)

    def read(self) -> bytes:
        try:
            return self._socket.recv(_READ_BYTES)
        except OSError:
            return b""

    def close(self) -> None:
        self._socket.close()


class SerialPort:
    """Eight data bits, no parity, one stop bit, no flow control."""

    datagrams = False

    def __init__(self, device: str, baud: int) -> None:
        import serial

        self._serial = serial.Serial(device, baud, timeout=0, write_timeout=0, exclusive=True)
        self.seconds_per_byte = 10 / baud

    def fileno(self) -> int:
        return self._serial.fileno()

    def write(self, data: bytes) -> None:
        try:
            if select.select([], [self], [], 0)[1]:
                self._serial.write(data)
        except OSError as error:
            raise self._gone() from error

    def read(self) -> bytes:
        try:
            return self._serial.read(_READ_BYTES)
        except OSError as error:
            raise self._gone() from error

    def close(self) -> None:
        self._serial.close()

    def _gone(self) -> RunError:
        return RunError(f"the serial port {self._serial.port} was closed or unplugged")
