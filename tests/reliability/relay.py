"""A TCP relay in front of PostgreSQL, to break one server's link and nobody else's."""

import select
import socket
import threading
from contextlib import contextmanager, suppress

from sqlalchemy import make_url


class Relay:
    """A context manager. Give the server `url` in place of the database's own."""

    def __init__(self, database):
        url = make_url(database)
        self._target = (url.host or "127.0.0.1", url.port or 5432)
        self._listener = socket.create_server(("127.0.0.1", 0))
        url = url.set(host="127.0.0.1", port=self._listener.getsockname()[1])
        # In the clear, so that a COMMIT can be seen.
        self.url = url.update_query_dict({"sslmode": "disable"}).render_as_string(False)
        self._fault = None
        self._closed = threading.Event()

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closed.set()

    @contextmanager
    def fault(self, kind):
        """Break the link for the length of a block.

        `down`: every connection is closed. `silent`: connections stay open, and nothing passes.
        `before_commit`, `after_commit`: one is closed as it commits, which did or did not happen.
        """
        self._fault = kind
        try:
            yield
        finally:
            self._fault = None

    def _accept(self):
        with self._listener as listener:
            while not self._closed.is_set():
                if select.select([listener], [], [], 0.05)[0]:
                    near = listener.accept()[0]
                    threading.Thread(target=self._carry, args=(near,), daemon=True).start()

    def _carry(self, near):
        with suppress(OSError), near, socket.create_connection(self._target) as far:
            for end in (near, far):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            wrote = False
            while not self._closed.is_set():
                ready = select.select([near, far], [], [], 0.05)[0]
                if self._fault == "down":
                    return
                if self._fault == "silent":
                    self._closed.wait(0.05)
                    continue
                for source in ready:
                    data = source.recv(65536)
                    wrote |= source is far and b"INSERT 0" in data
                    commits = wrote and source is near and b"COMMIT" in data
                    if not data or (commits and self._fault == "before_commit"):
                        return
                    (far if source is near else near).sendall(data)
                    if commits and self._fault == "after_commit":
                        far.recv(65536)
                        return
                    wrote &= not commits
