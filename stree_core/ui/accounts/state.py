"""What the Accounts page shows. The Export page reads it too."""

from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from stree_core.casework import Verdicts
from stree_core.engine.arrays import Codes
from stree_core.explain.lookup import Subject, contains
from stree_core.explain.ring_filter import RingFilter
from stree_core.ui.navigation import go_to, select_account, selected_account
from stree_core.ui.session import selections


@dataclass(frozen=True)
class AccountFilter:
    """What is left empty excludes nothing."""

    everyone: bool = False  # unflagged accounts too
    name: str = ""  # part of the account
    least_score: float | None = None
    verdicts: tuple[str, ...] = ()
    best_ring: RingFilter = field(default_factory=RingFilter)

    def shown(self, verdicts: Verdicts) -> Codes:
        """Best first."""
        cut = verdicts.cut
        accounts = cut.ranked_accounts(everyone=self.everyone)
        if self.least_score:
            accounts = accounts[cut.scores[accounts].round(6) >= self.least_score]
        if self.name:
            accounts = accounts[contains(cut.network.accounts.take(accounts), self.name)]
        if self.best_ring != RingFilter():
            accounts = accounts[cut.flagged[accounts]]
            accounts = accounts[self.best_ring.keeps(cut, cut.best_ring[accounts].astype(np.int64))]
        if self.verdicts:
            accounts = accounts[verdicts.accounts_with(accounts, self.verdicts)]
        return accounts


@dataclass
class AccountsPage:
    """Get the session's with `selections(AccountsPage)`."""

    filter: AccountFilter = field(default_factory=AccountFilter)
    value: Subject | None = None  # shown while no account is selected
    looked_up: str = ""
    matches: list[Subject] = field(default_factory=list)


def listed_accounts(verdicts: Verdicts) -> Codes:
    """The accounts that the page's list shows, in its order."""
    return selections(AccountsPage).filter.shown(verdicts)


def selected_subject() -> Subject | None:
    account = selected_account()
    return Subject("account", account) if account else selections(AccountsPage).value


def select_subject(subject: Subject) -> None:
    is_account = subject.kind == "account"
    select_account(subject.text if is_account else None)
    selections(AccountsPage).value = None if is_account else subject


def go_to_subject(subject: Subject) -> NoReturn:
    select_subject(subject)
    go_to("accounts", **({"account": subject.text} if subject.kind == "account" else {}))
