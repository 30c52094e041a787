"""Which writes a call waits for.

On a cluster, a read may go to a server that lacks the user's last write. A bookmark names that write, and the server
waits until it has it. So a call sends the bookmarks of the driver's `execute_query`. It adds none of its own: it writes
nothing, and after a restore to an older state they would name a future that never comes.

The user's own bookmarks can be from that future too. Once the server has refused them, they are not sent again.
"""

from __future__ import annotations

import weakref

import neo4j

_refused: weakref.WeakKeyDictionary[neo4j.Driver, frozenset[str]] = weakref.WeakKeyDictionary()


def to_wait_for(driver: neo4j.Driver) -> frozenset[str]:
    return frozenset(driver.execute_query_bookmark_manager.get_bookmarks()) - _refused.get(driver, frozenset())


def give_up(driver: neo4j.Driver, bookmarks: frozenset[str]) -> None:
    _refused[driver] = _refused.get(driver, frozenset()) | bookmarks
