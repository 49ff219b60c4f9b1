"""HTTP and WebSocket clients of a daemon's web port."""
import http.client
import json
from contextlib import closing

import websocket

from support.osc import Client, line, parse


def get(daemon, path, method="GET", through=None, **headers):
    """The response, with its `body` read. `through` is a socket that is connected already."""
    with closing(http.client.HTTPConnection("127.0.0.1", daemon.web_port, timeout=20)) as link:
        link.sock = through
        link.request(method, path, headers=headers)
        response = link.getresponse()
        response.body = response.read()
    return response


def get_json(daemon, path):
    response = get(daemon, path)
    assert (response.status, response.headers["Content-Type"]) == (200, "application/json")
    return json.loads(response.body)


class WebClient(Client):
    """OSC in binary frames. Text frames are received as what their JSON says."""

    def __init__(self, daemon, **options):
        self.syncs = 0
        self.socket = websocket.create_connection(
            f"ws://127.0.0.1:{daemon.web_port}/", timeout=20, http_no_proxy=["*"], **options)

    def send(self, *packets):
        for packet in packets:
            self.socket.send_binary(line(packet) if isinstance(packet, str) else packet)

    def command(self, name, address):
        self.socket.send(json.dumps({"COMMAND": name, "DATA": address}))

    def receive(self, timeout=20):
        self.socket.settimeout(timeout)
        kind, data = self.socket.recv_data()
        if kind == websocket.ABNF.OPCODE_CLOSE:
            raise ConnectionError("the daemon hung up")
        return json.loads(data) if kind == websocket.ABNF.OPCODE_TEXT else parse(data)

    def close(self):
        self.socket.shutdown()


class Witness(WebClient):
    """Hears what the daemon carries out at some addresses."""

    def __init__(self, daemon, *addresses):
        super().__init__(daemon)
        for address in addresses:
            self.command("LISTEN", address)
        assert self.ask() == []

    def hear(self, count):
        """The next so many, after which there must be no more."""
        heard = [self.receive() for _ in range(count)]
        assert self.ask() == []
        return heard
