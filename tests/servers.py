"""Servers on localhost, for the length of a test."""

import socket
import subprocess
import sys
from base64 import b64encode
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import psutil
import requests

from support import free_port, wait_until


@contextmanager
def background(*words, **options):
    """A Python module in its own process, which is killed with its children on leaving."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    process = psutil.Popen([sys.executable, "-m", *map(str, words)], **options)
    try:
        yield process
    finally:
        with suppress(psutil.Error):
            for member in [process, *process.children(recursive=True)]:
                with suppress(psutil.Error):
                    member.kill()
        process.wait()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def mlflow_server(command="server"):
    port = free_port()
    with background("mlflow", command, "--port", port, "--workers", 1):
        wait_until(lambda: is_listening(port), 180)
        yield f"http://127.0.0.1:{port}"


@contextmanager
def front_of(address, password=None, is_busy=lambda path: False):
    """A proxy that asks for a password, or answers 503."""
    expected = password and "Basic " + b64encode(f"me:{password}".encode()).decode()

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content = 503 if self.headers["Authorization"] == expected else 401, b""
            if status == 503 and not is_busy(self.path):
                kind = {"Content-Type": self.headers.get("Content-Type", "text/plain")}
                answer = requests.request(
                    self.command, address + self.path, data=body, headers=kind
                )
                status, content = answer.status_code, answer.content
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = forward

        def log_message(self, *_): ...

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
