"""Starting Spark, and saying what is missing when it cannot start."""

import os
import re
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from stree_core.errors import InputError
from stree_core.memory import free_memory

_JAVA = "Install Java 17 or later (on Debian: apt install default-jre-headless), or set JAVA_HOME."
_BAD_INPUT = re.compile(r"^stree_core[\w.]*\.(?:InputError|ChoiceNeeded): (.*)", re.MULTILINE)
_MORE_MEMORY = (
    "Raise spark.executor.memory, or with a local master spark.driver.memory, "
    "in spark-defaults.conf."
)
# With a local master. Java only carries bytes between Python's workers, so its optimising compiler
# takes more time than it saves, and so does compressing them. spark-defaults.conf wins over these.
_LOCAL_JAVA = "-XX:TieredStopAtLevel=1 -Dspark.shuffle.compress=false"
_PYSPARK = "pip install 'pyspark>=4.0'"


@contextmanager
def spark_context(master: str | None) -> Iterator[Any]:
    """A started Spark context. One that is running already is used as it is, and left running."""
    _check_installed()
    from pyspark import SparkContext

    running = SparkContext._active_spark_context
    context = running or _start(master)
    try:
        with _explaining_faults():
            _check_workers(context)
            yield context
    finally:
        if not running:
            with suppress(Exception):  # its Java process may be gone
                context.stop()


def _check_installed() -> None:
    if find_spec("pyspark") is None:
        raise InputError(f"--engine spark needs PySpark. It is stree's spark extra: {_PYSPARK}")
    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=str(Path(home, "bin")) if home else None):
        raise InputError(f"--engine spark needs Java, and there is none. {_JAVA}")


def _start(master: str | None) -> Any:
    from pyspark import SparkConf, SparkContext

    submitted = "PYSPARK_GATEWAY_PORT" in os.environ  # spark-submit has chosen the master
    conf = SparkConf(loadDefaults=submitted).setAppName("stree")
    conf.setIfMissing("spark.log.level", "OFF").set("spark.ui.showConsoleProgress", "false")
    if master or not submitted:
        conf.setMaster(master or "local[*]")
    if conf.get("spark.master").startswith("local"):
        _keep_local(conf)
    try:
        with warnings.catch_warnings(action="ignore"):
            # With batches of any other size, `zip` first unpickles and pickles both its sides.
            return SparkContext(conf=conf, batchSize=1)
    except Exception as error:
        raise InputError(
            f"Spark did not start ({_cause(error)}). Check --master. {_JAVA}"
        ) from None


def _keep_local(conf: Any) -> None:
    """Nothing listens beyond loopback, and the workers run this very installation."""
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    # Spark's own 1 GB ends at a few million rows. spark.driver.memory, if set, wins over this.
    os.environ.setdefault("SPARK_DRIVER_MEMORY", f"{max(1, int(free_memory() / 3 / 2**30))}g")
    os.environ.setdefault("SPARK_SUBMIT_OPTS", _LOCAL_JAVA)
    conf.set("spark.ui.enabled", "false").set("spark.driver.host", "127.0.0.1")
    conf.set("spark.python.daemon.module", "stree_core.spark.daemon")
    conf.setExecutorEnv("PYTHONPATH", str(Path(__file__).parents[2]))
    if conf.get("spark.master").startswith("local-cluster"):
        from pyspark.find_spark_home import _find_spark_home

        os.environ.setdefault("SPARK_HOME", _find_spark_home())


def _check_workers(context: Any) -> None:
    def installed(_: object) -> str | None:  # sent whole, since the workers may lack this module
        from importlib import metadata

        return next((d.version for d in metadata.distributions(name="stree-dashboard")), None)

    ours, theirs = version("stree-dashboard"), context.parallelize([0], 1).map(installed).collect()
    if theirs != [ours]:
        raise InputError(
            f"Spark's workers need stree {ours}, and have {theirs[0] or 'none'}. Install it in the "
            "Python that PYSPARK_PYTHON names on each."
        )


@contextmanager
def _explaining_faults() -> Iterator[None]:
    """What a task raises comes back as the text of a Java exception."""
    from py4j.protocol import Py4JError, Py4JJavaError

    try:
        yield
    except (Py4JError, ConnectionRefusedError) as error:
        try:
            text = str(error)  # which asks the Java process
        except (Py4JError, OSError):
            text = ""
        if found := _BAD_INPUT.search(text):
            raise InputError(found[1]) from None
        if "OutOfMemoryError" in text:
            raise InputError(f"Spark ran out of memory. {_MORE_MEMORY}") from None
        if not text or not isinstance(error, Py4JJavaError) or "shut down" in text:
            raise InputError(f"Spark stopped, as it does without memory. {_MORE_MEMORY}") from None
        raise


def _cause(error: Exception) -> str:
    return " ".join(str(error).splitlines()[:2])[:300]
