"""What the dataset analyser finds: predicates and their ranges, classes, and which classes each predicate joins."""

from pydantic import BaseModel

#: Stands for the class of resources that have none.
UNTYPED = ""


class PredicateInfo(BaseModel, frozen=True):
    triples: int
    #: The schema graph has an edge from each class of the subjects to each of the objects. Keeping the two lists
    #: and not their product is what keeps it small where items have many types.
    subject_classes: list[str]
    object_classes: list[str]
    #: How many distinct objects are a `resource`, a `number`, `dateTime`, `date`, `time`, `duration`, or `other`.
    ranges: dict[str, int]
    #: The kinds whose order XSD leaves partly open here: moments with and without zone, or months and days.
    ambiguous: list[str]


class Schema(BaseModel, frozen=True):
    predicates: dict[str, PredicateInfo]
    #: How many direct instances each class has.
    classes: dict[str, int]
    #: The direct superclasses of each class that has any. There may be cycles.
    superclasses: dict[str, list[str]]

    def ancestors(self, name: str) -> set[str]:
        """The class and all above it."""
        found = frontier = {name}
        while frontier:
            frontier = {above for below in frontier for above in self.superclasses.get(below, ())} - found
            found = found | frontier
        return found
