"""Servers on the loopback interface that stand in for the cloud."""

import contextlib
import functools
import http.server
import logging
import os
import threading
import uuid

import pytest

_DUMMY_ACCOUNT = {
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "NO_PROXY": "127.0.0.1",
    "no_proxy": "127.0.0.1",
}


class Bucket:
    """One bucket of moto's S3 server."""

    def __init__(self, endpoint):
        import s3fs

        self.options = {"endpoint_url": endpoint, "key": "dummy", "secret": "dummy"}
        self.files = s3fs.S3FileSystem(**self.options, use_listings_cache=False)
        self.name = f"replicas-{uuid.uuid4().hex}"  # the servers of one process share their data
        self.files.mkdir(self.name)

    def url(self, key):
        return f"s3://{self.name}/{key}"

    def upload(self, folder, key):
        """Copy a folder, and return its URL."""
        paths = [path for path in folder.rglob("*") if path.is_file()]
        url = self.url(key)
        self.files.pipe(
            {f"{url}/{p.relative_to(folder).as_posix()}": p.read_bytes() for p in paths}
        )
        return url


@contextlib.contextmanager
def s3():
    """A bucket, with an environment that leads to no real account or service."""
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in _DUMMY_ACCOUNT.items():
            patch.setenv(name, value)
        server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
        server.start()
        try:
            endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
            patch.setenv("AWS_ENDPOINT_URL", endpoint)
            yield Bucket(endpoint)
        finally:
            server.stop()


class _Unreliable(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        key = self.path.lstrip("/")
        self.server.requests.append(key)
        faults = self.server.faults.get(key)
        fault = faults.pop(0) if faults else None
        if fault is None:
            super().do_GET()
        elif isinstance(fault, int):
            self.send_error(fault)
        elif isinstance(fault, bytes):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(fault)

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def unreliable(folder):
    """A web server of ``folder``, which lists its ``requests`` and commits its ``faults``.

    ``faults[key]`` are the next answers for one file: a status, other bytes, or "hang up".
    """
    handler = functools.partial(_Unreliable, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.requests, server.faults = [], {}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextlib.contextmanager
def cluster(n_workers, **options):
    """A client of worker processes with one thread each. Nothing listens beyond 127.0.0.1."""
    import dask
    from distributed import Client, LocalCluster

    with (
        # Else, 15 s after a kill, the cluster gives up for good a worker that is then restarting.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(
            n_workers=n_workers,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # else it takes port 8787
            silence_logs=logging.CRITICAL,
            **options,
        ) as local,
        Client(local) as client,
    ):
        yield client
