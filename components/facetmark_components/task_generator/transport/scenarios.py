"""Each step says what the user does, how its parameters are drawn, and its choke points."""

from facetmark.facets.paths import ROOT
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.vocabulary import GEO, GTFS, LC, LCD, RDFS
from facetmark_components.task_generator.moves import (
    UNDO,
    drop,
    eased_lower_bound,
    interval,
    leaf_class,
    lower_bound,
    moved_interval,
    parent_again,
    parent_class,
    present,
    restored_range,
    switch_to,
    upper_bound,
    value,
)
from facetmark_components.task_generator.walk import Scenario, Step

# From a stop, a station and a delay
LAT, LONG = ROOT.forward(GEO + "lat"), ROOT.forward(GEO + "long")
NAME = ROOT.forward(RDFS + "label")
STATION_NAME = ROOT.forward(GTFS + "parentStation") / NAME
REASON, LENGTH = ROOT.forward(LCD + "delayReason"), ROOT.forward(LCD + "delayValue")
# From a connection
FROM = ROOT.forward(LC + "departureStop")
DEPARTS, ARRIVES = ROOT.forward(LC + "departureTime"), ROOT.forward(LC + "arrivalTime")
DELAY, ARRIVAL_DELAY = ROOT.forward(LCD + "departureDelay"), ROOT.forward(LCD + "arrivalDelay")
ROUTE, TRIP = ROOT.forward(GTFS + "route"), ROOT.forward(GTFS + "trip")
BOX = (FROM / LAT, FROM / LONG)
# To a connection
OF_ROUTE, OF_TRIP = ROOT.backward(GTFS + "route"), ROOT.backward(GTFS + "trip")
OF_DELAY = ROOT.backward(LCD + "arrivalDelay")
STOP = ROOT.backward(GTFS + "parentStation")
INBOUND, OUTBOUND = STOP.backward(LC + "arrivalStop"), STOP.backward(LC + "departureStop")

CONNECTIONS = FacetedQuery(LC + "Connection")
ROUTES = FacetedQuery(GTFS + "Route")
STATION_NAMES = FacetedQuery(GTFS + "Station", focus=NAME)

RANGE_PREDICATES = {path.steps[-1].predicate for path in (LAT, LONG, LENGTH, DEPARTS, ARRIVES)}

SCENARIOS = (
    Scenario(  # 1
        CONNECTIONS,
        [
            Step("box", interval(*BOX), [7], counted=True),
            Step("earliest time", lower_bound(DEPARTS), [6, 8, 9], counted=True),
            Step("latest time", upper_bound(DEPARTS), [6, 8], counted=True),
            Step("move box", moved_interval(*BOX), [7, 8]),
            Step("move box", moved_interval(*BOX), [7, 8], counted=True),
            Step("move times", moved_interval(DEPARTS), [6, 8]),
            Step("move box", moved_interval(*BOX), [7, 8]),
            Step("station name", value(FROM / STATION_NAME), [3], counted=True),
            Step("undo", UNDO, [10], counted=True),
            Step("other station", value(FROM / STATION_NAME), [3]),
        ],
    ),
    Scenario(  # 2
        CONNECTIONS,
        [
            Step("has a delay", present(DELAY), [2], counted=True),
            Step("class of reasons", parent_class(DELAY / REASON), [4], counted=True),
            Step("one of its reasons", leaf_class(DELAY / REASON), [5], counted=True),
            Step("undo", UNDO, [10]),
            Step("another of its reasons", leaf_class(DELAY / REASON), [5]),
            Step("times", interval(DEPARTS), [6], counted=True),
            Step("drop the reason", parent_again(DELAY / REASON), [10], counted=True),
            Step("another of its reasons", leaf_class(DELAY / REASON), [5], counted=True),
            Step("move times", moved_interval(DEPARTS), [6]),
            Step("move times", moved_interval(DEPARTS), [6]),
        ],
    ),
    Scenario(  # 3
        CONNECTIONS,
        [
            Step("box", interval(*BOX), [7]),
            Step("station name", value(FROM / STATION_NAME), [3], counted=True),
            Step("has a delay", present(DELAY), [2], counted=True),
            Step("reason", leaf_class(DELAY / REASON), [4], counted=True),
            Step("undo", UNDO, [10]),
            Step("delay above a", lower_bound(DELAY / LENGTH, strict=True), [7, 8, 9], counted=True),
            Step("delay above b, below a", eased_lower_bound(DELAY / LENGTH, strict=True), [7, 8, 9]),
            Step("class of reasons", parent_class(DELAY / REASON), [4], counted=True),
            Step("one of its reasons", leaf_class(DELAY / REASON), [5], counted=True),
            Step("delay below c", upper_bound(DELAY / LENGTH, strict=True), [7, 8]),
            Step("delay below d, below c", upper_bound(DELAY / LENGTH, strict=True), [7, 8]),
        ],
        prospect=lambda query: query.exists(DELAY),
    ),
    Scenario(  # 4
        CONNECTIONS,
        [
            Step("latitudes", interval(FROM / LAT), [7], counted=True),
            Step("longitudes", interval(FROM / LONG), [7]),
            Step("times", interval(DEPARTS), [6, 8], counted=True),
            Step("least delay", lower_bound(DELAY / LENGTH), [7, 8, 9], counted=True),
            Step("reason", leaf_class(DELAY / REASON), [4], counted=True),
            Step("undo", UNDO, [10]),
            Step("move latitudes", moved_interval(FROM / LAT), [7, 8]),
            Step("move longitudes", moved_interval(FROM / LONG), [7, 8], counted=True),
            Step("station name", value(FROM / STATION_NAME), [3], counted=True),
            Step("reason", leaf_class(DELAY / REASON), [4]),
        ],
    ),
    Scenario(  # 5
        CONNECTIONS,
        [
            Step("longitudes", interval(FROM / LONG), [7], counted=True),
            Step("latitudes", interval(FROM / LAT), [7]),
            Step("route", value(ROUTE), [1], counted=True),
            Step("latest time", upper_bound(DEPARTS), [6, 8, 9], counted=True),
            Step("earliest time", lower_bound(DEPARTS), [6, 8], counted=True),
            Step("reason", leaf_class(DELAY / REASON), [4], counted=True),
            Step("undo", UNDO, [10]),
            Step("other reason", leaf_class(DELAY / REASON), [4]),
            Step("move times", moved_interval(DEPARTS), [6, 8], counted=True),
        ],
    ),
    Scenario(  # 6
        ROUTES,
        [
            Step("latitudes", interval(OF_ROUTE / FROM / LAT), [14], counted=True),
            Step("longitudes", interval(OF_ROUTE / FROM / LONG), [14]),
            Step("arrival times", interval(OF_ROUTE / ARRIVES), [8, 14], counted=True),
            Step("reason on arrival", leaf_class(OF_ROUTE / ARRIVAL_DELAY / REASON), [4, 13], counted=True),
            Step("move times", moved_interval(OF_ROUTE / ARRIVES), [8, 14]),
            Step("least delay", lower_bound(OF_ROUTE / ARRIVAL_DELAY / LENGTH), [8, 9, 14], counted=True),
            Step("greatest delay", upper_bound(OF_ROUTE / ARRIVAL_DELAY / LENGTH), [8, 14], counted=True),
            Step("move the least delay", eased_lower_bound(OF_ROUTE / ARRIVAL_DELAY / LENGTH), [8, 14]),
            Step("move the greatest delay", upper_bound(OF_ROUTE / ARRIVAL_DELAY / LENGTH), [8, 14]),
            Step("station name", value(OF_ROUTE / FROM / STATION_NAME), [13], counted=True),
        ],
    ),
    Scenario(  # 7
        FacetedQuery(GTFS + "Trip"),
        [
            Step("route", value(ROUTE), [1], counted=True),
            Step("times of a connection", interval(OF_TRIP / DEPARTS), [14], counted=True),
            Step("move times", moved_interval(OF_TRIP / DEPARTS), [14], counted=True),
            Step("which has a delay", present(OF_TRIP / DELAY), [2, 13], counted=True),
            Step("reason", leaf_class(OF_TRIP / DELAY / REASON), [4, 13], counted=True),
            Step("undo", UNDO, [10]),
            Step("other reason", leaf_class(OF_TRIP / DELAY / REASON), [4, 13]),
            Step("drop the route", drop(ROUTE), [10], counted=True),
        ],
    ),
    Scenario(  # 8
        ROUTES,
        [
            Step("box", interval(OF_ROUTE / FROM / LAT, OF_ROUTE / FROM / LONG), [14], counted=True),
            Step("station name", value(OF_ROUTE / FROM / STATION_NAME), [13], counted=True),
            Step("has a delay", present(OF_ROUTE / DELAY), [2, 13], counted=True),
            Step("reason", leaf_class(OF_ROUTE / DELAY / REASON), [4, 13]),
            Step("undo", UNDO, [10]),
            Step("class of reasons", parent_class(OF_ROUTE / DELAY / REASON), [4, 13], counted=True),
            Step("switch to connections", switch_to(OF_ROUTE), [11], counted=True),
            Step("arrival times", interval(OF_ROUTE / ARRIVES), [6, 8]),
            Step("drop the station", drop(OF_ROUTE / FROM / STATION_NAME), [10]),
            Step("one of its reasons", leaf_class(OF_ROUTE / DELAY / REASON), [5], counted=True),
        ],
        prospect=lambda query: query.exists(OF_ROUTE / DELAY),
    ),
    Scenario(  # 9
        FacetedQuery(LCD + "Delay"),
        [
            Step("reason", leaf_class(REASON), [4], counted=True),
            Step("arrival times of the connection", interval(OF_DELAY / ARRIVES), [14], counted=True),
            Step("least delay", lower_bound(LENGTH), [6, 8, 9], counted=True),
            Step("move times", moved_interval(OF_DELAY / ARRIVES), [14]),
            Step("drop the reason", drop(REASON), [10]),
            Step("other reason", leaf_class(REASON), [4]),
            Step("move the least delay", lower_bound(LENGTH), [6, 8, 9]),
            Step("switch to connections", switch_to(OF_DELAY), [11], counted=True),
            Step("box", interval(OF_DELAY / FROM / LAT, OF_DELAY / FROM / LONG), [7, 8], counted=True),
            Step("restore the earlier least delay", restored_range(LENGTH), [7, 10], counted=True),
        ],
    ),
    Scenario(  # 10
        STATION_NAMES,
        [
            Step("box of a stop", interval(STOP / LAT, STOP / LONG), [14], counted=True),
            Step("move box", moved_interval(STOP / LAT, STOP / LONG), [14]),
            Step("reached directly from station A", value(INBOUND / FROM / STATION_NAME), [13], counted=True),
            Step("undo", UNDO, [10]),
            Step("reached directly from station B", value(INBOUND / FROM / STATION_NAME), [13]),
            Step("switch to those connections", switch_to(INBOUND), [11], counted=True),
            Step("arrival station", value(NAME), [3], counted=True),
            Step("drop B", drop(INBOUND / FROM), [10], counted=True),
            Step("drop the arrival station", drop(NAME), [10]),
            Step("departure station", value(INBOUND / FROM / STATION_NAME), [3], counted=True),
        ],
    ),
    Scenario(  # 11
        STATION_NAMES,
        [
            Step(
                "a departure delayed for a class",
                parent_class(OUTBOUND / DELAY / REASON),
                [4, 13],
                counted=True,
            ),
            Step("greatest delay", upper_bound(OUTBOUND / DELAY / LENGTH), [9, 14], counted=True),
            Step("on a route", value(OUTBOUND / ROUTE), [13], counted=True),
            Step("undo", UNDO, [10]),
            Step(
                "shares a route with station A",
                value(OUTBOUND / ROUTE / OF_ROUTE / FROM / STATION_NAME),
                [12],
                counted=True,
            ),
            Step("undo", UNDO, [10]),
            Step("drop the delay conditions", drop(OUTBOUND), [10]),
            Step("on a trip delayed anywhere", present(OUTBOUND / TRIP / OF_TRIP / DELAY), [12], counted=True),
            Step("for a reason", leaf_class(OUTBOUND / TRIP / OF_TRIP / DELAY / REASON), [12], counted=True),
        ],
    ),
)
