"""Decays of the excited states."""

from qtrajfw.api import FeedDown, hookimpl
from qtrajfw_feeddown.pdg import NoFeedDown, PdgFeedDown
from qtrajfw_feeddown.table import TableFeedDown

__all__ = ["NoFeedDown", "PdgFeedDown", "TableFeedDown"]


@hookimpl
def qtrajfw_feeddowns() -> dict[str, type[FeedDown]]:
    return {"pdg": PdgFeedDown, "none": NoFeedDown, "table": TableFeedDown}
