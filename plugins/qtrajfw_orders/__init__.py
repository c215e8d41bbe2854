"""The operator orders of arXiv:2205.10289, and potential models."""

from qtrajfw.api import Order, hookimpl
from qtrajfw_orders.ksu import KsuOrder
from qtrajfw_orders.lo import LeadingOrder
from qtrajfw_orders.nlo import NextToLeadingOrder
from qtrajfw_orders.table import TableOrder

__all__ = ["LeadingOrder", "NextToLeadingOrder"]


@hookimpl
def qtrajfw_orders() -> dict[str, type[Order]]:
    return {"nlo": NextToLeadingOrder, "lo": LeadingOrder, "ksu": KsuOrder, "table": TableOrder}
