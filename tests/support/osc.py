"""OSC written from the specification alone, so that the tests share no code with the daemon."""
import socket
import struct
import time

AT_ONCE = 1


def padded(text):
    data = text if isinstance(text, bytes) else text.encode()
    return data + b"\0" * (4 - len(data) % 4)


def message(address, *args):
    tags, data = ",", b""
    for arg in args:
        if isinstance(arg, (str, bytes)):
            tags, data = tags + "s", data + padded(arg)
        elif isinstance(arg, int):
            tags, data = tags + "i", data + struct.pack(">i", arg)
        else:
            tags, data = tags + "f", data + struct.pack(">f", arg)
    return padded(address) + padded(tags) + data


def line(text):
    """A message from its score form, without quotes."""
    def typed(word):
        for kind in (int, float):
            try:
                return kind(word)
            except ValueError:
                pass
        return word
    address, *words = text.split()
    return message(address, *map(typed, words))


def bundle(unix_seconds, *packets):
    """None is at once."""
    tag = AT_ONCE if unix_seconds is None else (
        round(unix_seconds * 2**32) + (2208988800 << 32)) % 2**64
    return b"#bundle\0" + struct.pack(">Q", tag) + b"".join(
        struct.pack(">I", len(packet)) + packet for packet in packets)


def parse(data):
    """A message as [address, args...]. Replies may use only i, f and s."""
    def text(at):
        end = data.index(b"\0", at)
        return data[at:end].decode(), (end + 4) & ~3
    address, at = text(0)
    tags, at = text(at)
    result = [address]
    for tag in tags[1:]:
        assert tag in "ifs"
        if tag == "s":
            value, at = text(at)
        else:
            value, at = struct.unpack_from(">" + tag, data, at)[0], at + 4
        result.append(value)
    return result


def slip(packet):
    return b"\xc0" + packet.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


class Client:
    """A sender over "udp", or over TCP with "size" or "slip" framing."""

    def __init__(self, port, host="127.0.0.1", via="udp"):
        self.via, self.buffer, self.syncs = via, b"", 0
        self.socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET,
                                    socket.SOCK_DGRAM if via == "udp" else socket.SOCK_STREAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.socket.connect((host, port))

    def send(self, *packets):
        """Each is bytes, or a message in its score form."""
        for packet in packets:
            packet = line(packet) if isinstance(packet, str) else packet
            if self.via == "size":
                packet = struct.pack(">I", len(packet)) + packet
            self.socket.sendall(slip(packet) if self.via == "slip" else packet)

    def _take_framed(self):
        if self.via == "size" and len(self.buffer) >= 4:
            end = 4 + struct.unpack_from(">I", self.buffer)[0]
            if len(self.buffer) >= end:
                packet, self.buffer = self.buffer[4:end], self.buffer[end:]
                return packet
        if self.via == "slip" and b"\xc0" in self.buffer.lstrip(b"\xc0"):
            packet, self.buffer = self.buffer.lstrip(b"\xc0").split(b"\xc0", 1)
            return packet.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
        return None

    def receive(self, timeout=20):
        self.socket.settimeout(timeout)
        if self.via == "udp":
            return parse(self.socket.recv(65536))
        while (packet := self._take_framed()) is None:
            data = self.socket.recv(65536)
            if not data:
                raise ConnectionError("the daemon hung up")
            self.buffer += data
        return parse(packet)

    def ask(self, *packets):
        """Sends, and returns the replies that come before a /sync after it is answered."""
        self.syncs += 1
        self.send(*packets, message("/sync", self.syncs))
        replies = []
        while (reply := self.receive()) != ["/synced", self.syncs]:
            replies.append(reply)
        return replies

    def wait_for(self, address, timeout=20):
        """The next reply with that address. A /fail before it is an error."""
        deadline = time.monotonic() + timeout
        while (reply := self.receive(max(deadline - time.monotonic(), 0.01)))[0] != address:
            assert reply[0] != "/fail", reply
        return reply

    def status(self):
        self.send("/status")
        while (reply := self.receive())[0] != "/status.reply":
            pass
        return dict(zip(reply[1::2], reply[2::2]))

    def close(self):
        self.socket.close()
