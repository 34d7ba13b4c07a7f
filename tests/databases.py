"""Real database servers on loopback, each in a folder of its own, for tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy

PASSWORD = "s3cret-Pa55"


def program(name):
    """The path of a server's program, or None. Debian keeps them off an ordinary user's PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    places = [os.environ.get("PATH", ""), *map(str, debian), "/usr/sbin"]
    return shutil.which(name, path=os.pathsep.join(places))


@contextmanager
def postgres():
    """Yields the URL of a new PostgreSQL server that asks for a password."""
    with _home() as (home, as_owner):
        (home / "password").write_text(PASSWORD)
        (home / "password").chmod(0o644)
        initdb, data, port = Path(program("initdb")).resolve(), home / "data", _free_port()
        setup = ["--username=ann", "--auth=scram-sha-256", f"--pwfile={home / 'password'}"]
        setup += ["--encoding=UTF8", "--locale=C", "--no-sync"]
        subprocess.run([initdb, data, *setup], check=True, capture_output=True, **as_owner)
        server = [initdb.with_name("postgres"), "-D", data, "-h", "127.0.0.1", "-p", port, "-k", ""]
        # Defaults that a careless reader would let into the cells.
        server += ["-F", "--timezone=Asia/Tokyo", "--datestyle=German"]
        url = f"postgresql://ann:{PASSWORD}@127.0.0.1:{port}/postgres"
        with _running(server, url, home, as_owner):
            yield url


@contextmanager
def mysql():
    """Yields the URL of a new MariaDB or MySQL server, whichever `mysqld` is."""
    with _home() as (home, as_owner):
        mysqld, port = program("mysqld"), _free_port()
        common = ["--no-defaults", f"--datadir={home / 'data'}"]
        is_maria = b"MariaDB" in subprocess.run([mysqld, "--version"], capture_output=True).stdout
        install = [program("mariadb-install-db")] if is_maria else [mysqld]
        install += [*common, *["--initialize-insecure"] * (not is_maria)]
        subprocess.run(install, check=True, capture_output=True, **as_owner)
        (home / "start.sql").write_text(
            f"CREATE DATABASE shop;\nCREATE USER ann@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';\n"
            "GRANT ALL ON *.* TO ann@'127.0.0.1';\n"
        )
        (home / "start.sql").chmod(0o644)
        server = [mysqld, *common, f"--init-file={home / 'start.sql'}", "--skip-name-resolve"]
        server += ["--bind-address=127.0.0.1", f"--port={port}", f"--socket={home / 'socket'}"]
        server += ["--loose-mysqlx=OFF", "--default-time-zone=+09:00"]
        url = f"mysql://ann:{PASSWORD}@127.0.0.1:{port}/shop"
        with _running(server, url, home, as_owner):
            yield url


@contextmanager
def writing(url):
    """Yields a connection that may write, and commits afterwards."""
    url = url.replace("postgresql:", "postgresql+psycopg:").replace("mysql:", "mysql+pymysql:")
    with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).begin() as connection:
        yield connection


@contextmanager
def _home():
    """A folder, and the arguments that run a program as its owner. No server runs as root."""
    with tempfile.TemporaryDirectory(prefix="database-") as name:
        as_owner = {"cwd": name}
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            shutil.chown(name, "nobody")
            as_owner["user"] = "nobody"
        yield Path(name), as_owner


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


@contextmanager
def _running(command, url, home, as_owner):
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, stdout=log, stderr=log, **as_owner)
    try:
        deadline = time.monotonic() + 60
        while not _answers(url):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The database did not start:\n{(home / 'log').read_text()}")
            time.sleep(0.1)
        yield
    finally:
        server.terminate()
        server.wait()


def _answers(url):
    try:
        with writing(url):
            return True
    except sqlalchemy.exc.OperationalError:
        return False
