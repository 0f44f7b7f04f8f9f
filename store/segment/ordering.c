#include "store/segment/ordering.h"

const OrderingInfo ORDERINGS[ORDERING_COUNT] = {
    [ORDERING_SOPG] = {"S", "sopg", {PLACE_S, PLACE_O, PLACE_P, PLACE_G}, {0, 2, 1, 3}},
    [ORDERING_PSOG] = {"P", "psog", {PLACE_P, PLACE_S, PLACE_O, PLACE_G}, {1, 0, 2, 3}},
    [ORDERING_OPSG] = {"O", "opsg", {PLACE_O, PLACE_P, PLACE_S, PLACE_G}, {2, 1, 0, 3}},
    [ORDERING_SPOG] = {"SP", "spog", {PLACE_S, PLACE_P, PLACE_O, PLACE_G}, {0, 1, 2, 3}},
    [ORDERING_POSG] = {"PO", "posg", {PLACE_P, PLACE_O, PLACE_S, PLACE_G}, {2, 0, 1, 3}},
    [ORDERING_OSPG] = {"SO", "ospg", {PLACE_O, PLACE_S, PLACE_P, PLACE_G}, {1, 2, 0, 3}},
    [ORDERING_GSPO] = {"SPO", "gspo", {PLACE_G, PLACE_S, PLACE_P, PLACE_O}, {1, 2, 3, 0}},
};
