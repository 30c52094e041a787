"""Starts a throwaway Neo4j Community server on loopback, from Maven's jars."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Self

import neo4j

VERSIONS = ("5.26.30", "2026.08.1")
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "nx-subgraph-ot"
_START_SECONDS = 180
_POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>local</groupId><artifactId>neo4j-for-tests</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{version}</version></dependency>
  </dependencies>
</project>
"""


class ServerUnavailable(RuntimeError):
    """This machine lacks something that the server needs. The message says what to install."""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def find_java(least: int) -> str:
    homes = [os.environ.get("JAVA_HOME", ""), *sorted(Path("/usr/lib/jvm").glob("*"))]
    for java in [shutil.which("java"), *(shutil.which(Path(home) / "bin" / "java") for home in homes if home)]:
        if java:
            banner = subprocess.run([java, "-version"], capture_output=True, text=True).stderr
            if (version := re.search(r'version "(\d+)', banner)) and int(version[1]) >= least:
                return java
    raise ServerUnavailable(f"Neo4j needs Java {least} or later: install a JDK, or set JAVA_HOME to one")


def _class_path(version: str) -> str:
    folder = CACHE / f"neo4j-{version}"
    listing = folder / "classpath.txt"
    if not (listing.exists() and all(map(os.path.exists, listing.read_text().split(os.pathsep)))):
        if not (maven := shutil.which("mvn")):
            raise ServerUnavailable("Maven fetches the Neo4j server: install it (on Debian: apt-get install maven)")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "pom.xml").write_text(_POM.format(version=version))
        goal = ["dependency:build-classpath", "-Dmdep.includeScope=runtime", f"-Dmdep.outputFile={listing}"]
        done = subprocess.run([maven, "--batch-mode", "--quiet", *goal], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise ServerUnavailable(f"Maven could not fetch Neo4j {version}: {done.stdout[-600:]}")
    return listing.read_text()


class Neo4jServer:
    """A context manager. The version defaults to `NEO4J_TEST_VERSION`, or else the first of `VERSIONS`."""

    def __init__(self, version: str | None = None, settings: dict[str, str] | None = None) -> None:
        """`settings` go into neo4j.conf. They cannot replace those that keep the server on loopback and silent."""
        self._settings = settings or {}
        self.version = version or os.environ.get("NEO4J_TEST_VERSION") or VERSIONS[0]
        self._calendar_release = not self.version.startswith("5.")
        self._port = free_port()
        self.uri = f"bolt://127.0.0.1:{self._port}"
        self.auth = ("neo4j", secrets.token_hex(12))
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self._java = find_java(21 if self._calendar_release else 17)
        self._jars = _class_path(self.version)
        self._home = Path(tempfile.mkdtemp(prefix="neo4j-"))
        try:
            self._configure()
            self.start()
            with neo4j.GraphDatabase.driver(self.uri, auth=("neo4j", "neo4j")) as first:
                change = "ALTER CURRENT USER SET PASSWORD FROM 'neo4j' TO $new"
                first.execute_query(change, new=self.auth[1], database_="system")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        shutil.rmtree(self._home, ignore_errors=True)

    def driver(self) -> neo4j.Driver:
        return neo4j.GraphDatabase.driver(self.uri, auth=self.auth, notifications_min_severity="OFF")

    def _configure(self) -> None:
        settings = self._settings | {
            "server.default_listen_address": "127.0.0.1",
            "server.default_advertised_address": "127.0.0.1",
            "server.bolt.enabled": "true",
            "server.bolt.listen_address": f"127.0.0.1:{self._port}",
            "server.bolt.advertised_address": f"127.0.0.1:{self._port}",
            "server.http.enabled": "false",
            "server.https.enabled": "false",
            "server.memory.pagecache.size": "1g",
            "dbms.security.auth_enabled": "true",
            "dbms.usage_report.enabled": "false",
        }
        if self._calendar_release:  # 5.26 rejects these.
            settings["dbms.fleet_manager.enabled"] = settings["server.fleet_discovery.enabled"] = "false"
            settings["db.query.default_language"] = "CYPHER_25"
        (self._home / "neo4j.conf").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))

    def start(self) -> None:
        main = "Neo4jCommunity" if self._calendar_release else "CommunityEntryPoint"
        packages = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")
        command = [self._java, "-Xmx3g", *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in packages)]
        command += ["-cp", self._jars, f"org.neo4j.server.{main}"]
        command += [f"--home-dir={self._home}", f"--config-dir={self._home}"]
        log = self._home / "console.log"
        with log.open("wb") as output:
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        deadline = time.monotonic() + _START_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection(("127.0.0.1", self._port), timeout=1).close()
                return
            except OSError:
                time.sleep(0.2)
        raise RuntimeError(f"Neo4j {self.version} did not start:\n{log.read_text()[-2000:]}")

    def back_up(self, folder: Path) -> None:
        """Copy the data of a server that is idle. The copy opens as after a crash."""
        shutil.copytree(self._home / "data", folder)

    def restore(self, folder: Path) -> None:
        """Restart on the data that `back_up` copied."""
        self.kill()
        shutil.rmtree(self._home / "data")
        shutil.copytree(folder, self._home / "data")
        self.start()

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()
