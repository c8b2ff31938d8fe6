"""The kinds of transition between browsing states. The first 14 are those of HOBBIT's Faceted Browsing Benchmark."""

CHOKEPOINTS = {
    1: "property value",
    2: "property path",
    3: "path value",
    4: "class of a value",
    5: "class to subclass",
    6: "direct range",
    7: "range over a path",
    8: "several ranges",
    9: "one-sided range",
    10: "undo",
    11: "switch of focus",
    12: "long path or circle",
    13: "inverse path",
    14: "inverse range",
    15: "aggregate condition",
    16: "reachability",
    17: "disjunction of branches",
    18: "negation",
    19: "keyword",
    20: "entailed facts",
}
#: The others are Facetmark's own.
HOBBITS = range(1, 15)
ENTAILED = 20
