/* A transaction's handle. One thread at a time may use each. */
#ifndef LIB_TRANSACTION_H
#define LIB_TRANSACTION_H

#include "lib/handles.h"
#include "store/write/transaction.h"

struct SeptetTransaction {
    SeptetStore *owner;
    Transaction *transaction;
    Cancel cancel; /* the transaction looks at it only during a call */
    bool counts;
    Arena arena; /* for the terms of one call */
};

/* The handle is to be given to septet_roll_back, unless it is committed. */
SeptetTransaction *transaction_handle_begin(SeptetStore *store, const Cancel *cancel, bool counts,
                                            Error *error);
bool transaction_handle_commit(SeptetTransaction *self, SeptetCommitReport *report, Error *error);

#endif
