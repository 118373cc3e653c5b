"""The tables of an inventory-location-routing instance, and of its plan."""

from dataclasses import replace

from depotlab.instances.distances import COORDINATES, distance_table
from depotlab.instances.schema import Count, Field, Id, NonNegative, Number, Positive, PositiveCount, Schema, Table

SITE_TABLES = ("retailers", "dcs")
_SITE = Field("id", Id, "The site's name, unique over DCs and retailers.")
_DC = Field("dc", Id, "The distribution centre.", refers=("dcs",))
_PRODUCT = Field("product", Id, "The product.", refers=("products",))
_PERIOD = Field("period", PositiveCount, "The period, counted from 1.")
_PERIOD_IN_HORIZON = replace(_PERIOD, up_to="periods")


def _weight(name: str, doc: str) -> Field:
    return Field(f"{name}_weight", NonNegative, doc, optional=True, default=1.0)


SCHEMA = Schema(
    parameters=(
        Field("periods", PositiveCount, "The length of the horizon."),
        _weight("ordering", "Multiplies the cost of orders (α)."),
        _weight("distribution", "Multiplies the cost of driving (β)."),
        _weight("dc_holding", "Multiplies the cost of stock at DCs (θ)."),
        _weight("retailer_holding", "Multiplies the cost of stock at retailers (γ)."),
    ),
    tables=(
        Table("dcs", "The distribution centres on offer.", (_SITE, *COORDINATES), key=("id",), may_be_empty=False),
        Table(
            "levels",
            "The sizes at which a DC can open. A plan numbers each DC's rows from 1.",
            (
                _DC,
                Field("capacity", NonNegative, "The most volume once a period's goods have arrived.", optional=True),
                Field("opening_cost", NonNegative, "Paid once for the horizon."),
            ),
            may_be_empty=False,
        ),
        Table(
            "retailers",
            "Where goods are delivered and sold.",
            (
                _SITE,
                Field("capacity", NonNegative, "The most volume just after a delivery.", optional=True),
                *COORDINATES,
            ),
            key=("id",),
        ),
        Table(
            "products",
            "The goods, each from its own producer.",
            (
                Field("id", Id, "The product's name."),
                Field("volume", NonNegative, "The room that one unit takes."),
                Field("order_cost", NonNegative, "Paid for each period in which a DC orders it."),
                Field("dc_holding", NonNegative, "Per unit left at a DC at the end of a period."),
                Field("retailer_holding", NonNegative, "Per unit left at a retailer at the end of a period."),
            ),
            key=("id",),
        ),
        Table(
            "demands",
            "What each retailer sells.",
            (
                Field("retailer", Id, "The retailer.", refers=("retailers",)),
                _PRODUCT,
                _PERIOD_IN_HORIZON,
                Field("quantity", NonNegative, "In units."),
            ),
            key=("retailer", "product", "period"),
        ),
        Table(
            "vehicles",
            "The types of vehicle that a DC can buy.",
            (
                Field("id", Id, "The type's name."),
                Field("capacity", Positive, "The most volume on one route."),
                Field("fixed_cost", NonNegative, "Paid once per vehicle for the horizon."),
                Field("rate", NonNegative, "The cost per distance."),
                Field("max_count", Count, "The most that one DC may buy.", optional=True),
            ),
            key=("id",),
            may_be_empty=False,
        ),
        Table(
            "stock",
            "Starting stock, and costs that override the product's at one site.",
            (
                Field("site", Id, "A DC or a retailer.", refers=SITE_TABLES),
                _PRODUCT,
                Field("initial", NonNegative, "Units on hand before period 1.", optional=True, default=0.0),
                Field("holding", NonNegative, "Per unit left here at the end of a period.", optional=True),
                Field("order_cost", NonNegative, "Per order; for a DC only.", optional=True),
            ),
            key=("site", "product"),
            optional=True,
        ),
        Table(
            "receipts",
            "Goods that are already bought, and arrive at no cost.",
            (_DC, _PRODUCT, _PERIOD_IN_HORIZON, Field("quantity", NonNegative, "In units.")),
            key=("dc", "product", "period"),
            optional=True,
        ),
        distance_table(*SITE_TABLES),
    ),
)


def _quantities(name: str, doc: str, site: Field, *, optional: bool = False) -> Table:
    columns = (site, Field("product", Id, "The product."), _PERIOD, Field("quantity", Number, "In units."))
    return Table(name, doc, columns, optional=optional)


_PLAN_DC, _RETAILER = Field("dc", Id, "The DC."), Field("retailer", Id, "The retailer.")
_VEHICLE = Field("vehicle", Id, "The vehicle type.")

PLAN_SCHEMA = Schema(
    tables=(
        Table(
            "dcs",
            "The open DCs.",
            (
                _PLAN_DC,
                Field("level", Count, "Which of its rows in the instance's levels, counted from 1."),
                Field("capacity", Number, "That level's capacity.", optional=True),
            ),
        ),
        Table("assignments", "Each retailer's DC.", (_RETAILER, _PLAN_DC)),
        Table(
            "fleets",
            "The vehicles that each DC buys. Left empty, they are the fewest that the routes need.",
            (_PLAN_DC, _VEHICLE, Field("count", Count, "How many.")),
            optional=True,
        ),
        _quantities("orders", "What each DC orders; it arrives in the same period.", _PLAN_DC),
        Table(
            "routes",
            "One row per stop.",
            (
                Field("route", Id, "The route's name, unique for its DC and period."),
                _PLAN_DC,
                _PERIOD,
                _VEHICLE,
                Field("stop", Count, "The stop's place in the route."),
                _RETAILER,
                Field("volume", Number, "What is unloaded there; it follows from the deliveries.", optional=True),
            ),
        ),
        _quantities("deliveries", "What each retailer receives.", _RETAILER),
        _quantities(
            "stocks",
            "What is left at the end of a period; it follows from orders and deliveries.",
            Field("site", Id, "A DC or a retailer."),
            optional=True,
        ),
    )
)
