"""A log and its roles to integer codes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.coded import CodedFeature, CodedLog
from stree_core.features.column import Column, as_codes
from stree_core.features.roles import Ignored, Roles
from stree_core.ingest import Log, find_column


def encode(log: Log, roles: Roles, ignored: Ignored = Ignored()) -> CodedLog:
    table = log.table
    names = table.column_names
    cells = (
        table[find_column(roles.account, names)]
        if roles.account
        else pa.array(np.arange(len(table)) + 1)
    )
    accounts = Column.of(cells).ascending()
    features = []
    for feature in roles.features:
        column = (
            Column.of(table[find_column(feature.name, names)])
            .only_rows(accounts.codes >= 0)
            .ascending()
        )
        own = (
            as_codes(pc.index_in(column.values, accounts.values))
            if feature.mode == "account"
            else None
        )
        features.append(CodedFeature(feature, column.values, column.codes, own))
    return CodedLog(accounts.values, accounts.codes, tuple(features))
