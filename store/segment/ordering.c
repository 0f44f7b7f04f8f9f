#include "store/segment/ordering.h"

const OrderingInfo ORDERINGS[ORDERING_COUNT] = {
    [ORDERING_SOPG] = {"S", "sopg", {SUBJECT, OBJECT, PREDICATE, GRAPH}, {0, 2, 1, 3}},
    [ORDERING_PSOG] = {"P", "psog", {PREDICATE, SUBJECT, OBJECT, GRAPH}, {1, 0, 2, 3}},
    [ORDERING_OPSG] = {"O", "opsg", {OBJECT, PREDICATE, SUBJECT, GRAPH}, {2, 1, 0, 3}},
    [ORDERING_SPOG] = {"SP", "spog", {SUBJECT, PREDICATE, OBJECT, GRAPH}, {0, 1, 2, 3}},
    [ORDERING_POSG] = {"PO", "posg", {PREDICATE, OBJECT, SUBJECT, GRAPH}, {2, 0, 1, 3}},
    [ORDERING_OSPG] = {"SO", "ospg", {OBJECT, SUBJECT, PREDICATE, GRAPH}, {1, 2, 0, 3}},
    [ORDERING_GSPO] = {"SPO", "gspo", {GRAPH, SUBJECT, PREDICATE, OBJECT}, {1, 2, 3, 0}},
};
