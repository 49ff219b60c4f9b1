"""Two machines and a cable, made of namespaces, so that nothing reaches a real network.

They share a user namespace, in which any user is root. Each has its own network, /run and /dev/shm,
and so its own D-Bus, Avahi and JACK."""
import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

from support.osc import Client
from support.rig import Daemon, end, wait_until

ENV = {**{name: value for name, value in os.environ.items() if not name.startswith("DBUS_")},
       "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin", "JACK_NO_AUDIO_RESERVATION": "1"}

# Keeps the namespaces alive, and makes sockets in them for the test to use.
KEEPER = """
import socket
line = socket.socket(fileno=0)
while request := line.recv(2):
    made = socket.socket(*request)
    socket.send_fds(line, [b"."], [made.fileno()])
    made.close()
"""
BUS = """<busconfig><listen>unix:path=/run/dbus/system_bus_socket</listen><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""


class Sender(Client):
    def __init__(self, connected, via="udp"):
        self.socket, self.via, self.buffer, self.syncs = connected, via, b"", 0


class Machine:
    def __init__(self, name, folder, beside=None):
        self.name, self.folder, self.stack = name, folder / name, ExitStack()
        self.folder.mkdir()
        self.line, far_end = socket.socketpair()
        outer = [*beside.prefix, "unshare"] if beside else ["unshare", "--map-root-user"]
        with far_end:
            self.keeper = subprocess.Popen(
                [*outer, "--net", "--mount", "--uts", sys.executable, "-ISc", KEEPER],
                stdin=far_end, env=ENV)
        self.new_socket(socket.AF_INET, socket.SOCK_DGRAM).close()  # once it answers, it is inside
        self.prefix = ["nsenter", "--target", str(self.keeper.pid), "--preserve-credentials",
                       "--user", "--net", "--mount", "--uts"]
        self.shell(f"mount -t tmpfs run /run; mount -t tmpfs shm /dev/shm; hostname {name}; "
                   "ip link set lo up")

    def shell(self, script):
        return subprocess.run([*self.prefix, "sh", "-ec", script], env=ENV, check=True, text=True,
                              stdout=subprocess.PIPE, timeout=60).stdout

    def spawn(self, *command):
        """Its output is in the file `log` of what is returned."""
        log = self.folder / f"{command[0]}.log"
        with open(log, "w") as output:
            process = subprocess.Popen([*self.prefix, *command], env=ENV, stdout=output,
                                       stderr=output)
        process.log = log
        self.stack.callback(end, process)
        return process

    def plug_into(self, other):
        self.shell(f"ip link add name wire type veth peer name wire netns {other.keeper.pid}")
        for machine in (self, other):
            machine.shell("ip link set wire up")

    def add_addresses(self, *addresses):
        self.shell(";".join(f"ip address add {address} dev wire {'nodad' * (':' in address)}"
                            for address in addresses))

    def new_socket(self, family, kind):
        self.line.send(bytes([family, kind]))
        made = socket.socket(fileno=socket.recv_fds(self.line, 1, 1)[1][0])
        made.settimeout(20)
        return self.stack.enter_context(made)

    def connect(self, host, port, kind=socket.SOCK_STREAM, source=None):
        made = self.new_socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind)
        if source:
            made.bind((source, 0))
        made.connect((host, port))
        return made

    def sender(self, host, port, via="udp", source=None):
        kind = socket.SOCK_DGRAM if via == "udp" else socket.SOCK_STREAM
        return Sender(self.connect(host, port, kind, source), via)

    def start_daemon(self, *options, host="127.0.0.1"):
        """What is returned is a client on this same machine."""
        daemon = Daemon(SimpleNamespace(env=ENV), self.folder, *options, prefix=self.prefix,
                        web=True)
        self.stack.callback(daemon.close)
        daemon.socket.close()
        daemon.socket = self.connect(host, daemon.port, socket.SOCK_DGRAM)
        return daemon

    def start_jack(self):
        self.spawn("jackd", "-r", "-S", "-t", "5000", "-d", "dummy", "-p", "1024")

    def start_bus(self):
        """Avahi insists on a user of its own, and this namespace has only one."""
        for file, text in {"bus.conf": BUS, "passwd": "root:x:0:0::/:\navahi:x:0:0::/:\n",
                           "group": "root:x:0:\navahi:x:0:\n",
                           "avahi.conf": "[server]\nuse-ipv6=no\n"}.items():
            (self.folder / file).write_text(text)
        self.shell(f"cd '{self.folder}'; mkdir /run/dbus; "
                   "mount --bind passwd /etc/passwd; mount --bind group /etc/group")
        bus = self.spawn("dbus-daemon", "--nofork", "--print-address", "--config-file",
                         self.folder / "bus.conf")
        wait_until(lambda: "unix:path" in bus.log.read_text(), "D-Bus")

    def start_avahi(self):
        avahi = self.spawn("avahi-daemon", "--no-drop-root", "--no-chroot", "--no-rlimits",
                           "--file", self.folder / "avahi.conf")
        wait_until(lambda: "startup complete" in avahi.log.read_text(), "Avahi")
        return avahi

    def close(self):
        self.stack.close()
        self.line.close()
        self.keeper.wait(20)
