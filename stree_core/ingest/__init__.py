"""Files to a table of text."""

from stree_core.ingest.database import connect
from stree_core.ingest.log import ChoiceNeeded, Log, NoRows, ReadOptions, Upload
from stree_core.ingest.names import find_column
from stree_core.ingest.source import Input, Source, open_source

__all__ = [
    "ChoiceNeeded",
    "Input",
    "Log",
    "NoRows",
    "ReadOptions",
    "Source",
    "Upload",
    "connect",
    "find_column",
    "open_source",
]
