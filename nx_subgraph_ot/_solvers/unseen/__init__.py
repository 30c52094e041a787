"""Searches a graph of which only a part is held, such as one in a database.

The held part gives matches. To prove them, each query node also gets a *phantom*: an image that stands for all the
nodes that have not been seen, and costs the least that they might. Every match in the whole graph then has a
counterpart that costs no more. The cheapest counterpart that would change the result is the *lead*. It shows what to
fetch next, and when there is none the result is proven.

Take the query ``Ann -> friend``, with Ann held and known to be the only Ann. The lead is (Ann, phantom), at cost 0.
Fetching Ann's neighbours either gives a match at that cost, or raises the bound on that link until the lead is gone.
"""

from .bounds import UNSEEN, Box, Reach, Unseen
from .leads import Lead, find_lead, fits_a_window

__all__ = ["UNSEEN", "Box", "Lead", "Reach", "Unseen", "find_lead", "fits_a_window"]
