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
    21: "paging",
    22: "sorting",
    23: "hierarchical counts",
}
#: The others are Facetmark's own.
HOBBITS = range(1, 15)
#: The `explore` generator knows these, and the `portal` workload adds the rest.
EXPLORED = range(1, 21)
SUBCLASS, UNDO, SWITCH, KEYWORD = 5, 10, 11, 19
ENTAILED, PAGING, SORTING, HIERARCHICAL = 20, 21, 22, 23

#: What the user does, to follow "The click".
CLICKS = {
    1: "ticks a value of a direct property",
    2: "asks that a path exists",
    3: "ticks a value at the end of a longer path",
    4: "asks that a value is in a class",
    5: "narrows that class",
    6: "bounds a direct property",
    7: "bounds a value at the end of a longer path",
    8: "bounds one of several bounded dimensions",
    9: "leaves a range open at one end",
    10: "takes a restriction back",
    11: "shows other things under the same restrictions",
    12: "restricts through a path that returns to the kind of thing it left",
    13: "restricts through an edge followed backwards",
    14: "bounds a value through an edge followed backwards",
    15: "bounds the count, minimum, maximum, sum or average of a facet",
    16: "asks for a value any number of edges away",
    17: "takes either of two conditions on different facets",
    18: "asks that there is no such value",
    19: "searches labels and descriptions for a word",
    20: "asks for a class or a value that only the ontology gives",
    21: "turns to another page of the results",
    22: "sorts the results another way",
    23: "leads to a facet whose counts include all that lies below each value",
}
