"""Obey `bciloop play --set output.via=osc`. Run as `python receiver.py [PORT]`, and replace the prints."""

import sys

from pythonosc import dispatcher, osc_server

routes = dispatcher.Dispatcher()
routes.map("/bciloop/command", lambda _, label: print("do", label, flush=True))
routes.map("/bciloop/stop", lambda _, cause: print("stop", cause, flush=True))
server = osc_server.BlockingOSCUDPServer(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 9000), routes)
server.timeout, server.handle_timeout = 0.4, lambda: print("stop silence", flush=True)  # no heartbeat
while True:
    server.handle_request()
