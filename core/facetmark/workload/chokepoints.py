"""The kinds of transition between browsing states, numbered as in HOBBIT's Faceted Browsing Benchmark."""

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
}
