"""Starts the detect plugin, sends it files, and prints its alerts as NDJSON.

    host.py PLUGIN_BINARY STATE_FOLDER [FILE...]

An alert is printed again when it changes, and a withdrawal as {"withdrawn": ID}.
"Hosts in other languages" in docs/plugin.md has the steps, and says how to generate detector_pb2.
"""

import base64
import json
import os
import ssl
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import grpc

import detector_pb2 as pb
from detector_pb2_grpc import DetectorStub

MAKE_CERTIFICATE = (
    "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=host -days 3650"
    " -keyout host.key -out host.crt"
)
CHANNEL_OPTIONS = [("grpc.default_authority", "localhost"), ("grpc.max_receive_message_length", -1)]


@dataclass
class Identity:
    """The host's key and certificate, as PEM."""

    key: bytes
    certificate: bytes


@dataclass
class Plugin:
    """A running plugin, with its gRPC target and its certificate as PEM."""

    process: subprocess.Popen[bytes]
    target: str
    certificate: bytes


def make_identity() -> Identity:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(MAKE_CERTIFICATE.split(), cwd=folder, check=True, capture_output=True)
        return Identity(key=Path(folder, "host.key").read_bytes(), certificate=Path(folder, "host.crt").read_bytes())


def start(binary: str, identity: Identity) -> Plugin:
    environment = os.environ | {
        "TRACEWARDEN_PLUGIN": "detector",
        "PLUGIN_PROTOCOL_VERSIONS": "1",
        "PLUGIN_CLIENT_CERT": identity.certificate.decode(),
    }
    # The plugin inherits our stderr. If that were a pipe, a thread would have to keep reading it.
    process = subprocess.Popen([binary], env=environment, stdout=subprocess.PIPE)
    assert process.stdout is not None
    line = process.stdout.readline().decode().strip()
    if not line:
        sys.exit(f"host: the plugin exited with code {process.wait()}")
    _, _, network, address, _, encoded = line.split("|")
    der = base64.b64decode(encoded + "=" * (-len(encoded) % 4))
    target = f"unix:{address}" if network == "unix" else address
    return Plugin(process=process, target=target, certificate=ssl.DER_cert_to_PEM_cert(der).encode())


def connect(plugin: Plugin, identity: Identity) -> grpc.Channel:
    credentials = grpc.ssl_channel_credentials(plugin.certificate, identity.key, identity.certificate)
    return grpc.secure_channel(plugin.target, credentials, CHANNEL_OPTIONS)


def stop(plugin: Plugin, channel: grpc.Channel) -> None:
    try:
        channel.unary_unary("/plugin.GRPCController/Shutdown")(b"")
    except grpc.RpcError as error:
        if error.code() != grpc.StatusCode.UNAVAILABLE:  # The plugin may hang up before it answers.
            raise
    plugin.process.wait()


def outbox_is_full(error: grpc.RpcError) -> bool:
    """A message that is too large has the same code, but no details."""
    has_details = "grpc-status-details-bin" in dict(error.trailing_metadata() or ())
    return error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED and has_details


class Detector:
    """Makes the calls that bring alerts. Each acknowledges those that were stored before it."""

    def __init__(self, channel: grpc.Channel, state_folder: str) -> None:
        self.stub = DetectorStub(channel)
        self.last_stored = 0
        self.stub.Configure(pb.ConfigureRequest(state_folder=state_folder))

    def store(self, alerts: Iterable[pb.Alert]) -> None:
        """A real host would commit to its database here."""
        for alert in alerts:
            line = json.dumps({"withdrawn": alert.id}).encode() if alert.withdrawn else alert.document
            sys.stdout.buffer.write(line + b"\n")
            sys.stdout.buffer.flush()
            self.last_stored = alert.sequence

    def send(self, content: bytes) -> list[pb.Rejection]:
        while True:
            try:
                response = self.stub.Send(pb.SendRequest(records=[content], acknowledge=self.last_stored))
            except grpc.RpcError as error:
                if not outbox_is_full(error):
                    raise
                self.drain()
                time.sleep(1)
                continue
            self.store(response.alerts)
            return list(response.rejections)

    def flush(self) -> None:
        self.store(self.stub.Flush(pb.FlushRequest(acknowledge=self.last_stored)).alerts)

    def drain(self) -> None:
        """Polls until every alert is stored and acknowledged. A host that runs on calls it while its input is quiet."""
        while alerts := self.stub.Poll(pb.PollRequest(acknowledge=self.last_stored)).alerts:
            self.store(alerts)


def run(binary: str, state_folder: str, paths: list[str]) -> int:
    """Returns the exit code. After an exception the plugin exits with us, and it is safe to run again."""
    exit_code = 0
    identity = make_identity()
    plugin = start(binary, identity)
    with connect(plugin, identity) as channel:
        detector = Detector(channel, state_folder)
        for path in paths:
            for rejection in detector.send(Path(path).read_bytes()):
                print(f"host: {path}:{rejection.line}: {rejection.cause}", file=sys.stderr)
                exit_code = 1
        detector.flush()
        detector.drain()
        stop(plugin, channel)
    return exit_code


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit("usage: host.py PLUGIN_BINARY STATE_FOLDER [FILE...]")
    try:
        sys.exit(run(sys.argv[1], sys.argv[2], sys.argv[3:]))
    except grpc.RpcError as error:
        sys.exit(f"host: {error.code().name}: {error.details()}")
    except OSError as error:
        sys.exit(f"host: {error}")
