"""Calls one plugin as several clients, and prints the status that each gets. The argument is the plugin's binary."""

import sys

import grpc

import detector_pb2 as pb
import host
from detector_pb2_grpc import DetectorStub

identity = host.make_identity()
plugin = host.start(sys.argv[1], identity)
anonymous = grpc.ssl_channel_credentials(plugin.certificate)
channels = {
    "plain": grpc.insecure_channel(plugin.target, host.CHANNEL_OPTIONS),
    "no certificate": grpc.secure_channel(plugin.target, anonymous, host.CHANNEL_OPTIONS),
    "another certificate": host.connect(plugin, host.make_identity()),
    # Configure succeeds only once, so the host's success also shows that no earlier call got through.
    "the host": host.connect(plugin, identity),
}
for name, channel in channels.items():
    try:
        DetectorStub(channel).Configure(pb.ConfigureRequest())
        print(f"{name}: OK")
    except grpc.RpcError as error:
        print(f"{name}: {error.code().name}")
host.stop(plugin, channels["the host"])
print(f"exit code: {plugin.process.returncode}")
