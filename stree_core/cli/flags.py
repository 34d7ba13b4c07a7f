from stree_core.cli.options import DetectFlags as DetectFlags
from stree_core.cli.options import LogFlags as LogFlags
