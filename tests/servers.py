"""Servers on localhost, for the length of a test."""

import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil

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
