#include "query/update/operations.h"

bool reading_begin(Reading *reading, const UpdateSite *site, Error *error)
{
    *reading = (Reading){transaction_snapshot(site->transaction, error)};
    if (!reading->snapshot)
        return false;
    reading->by_value = snapshot_shards(reading->snapshot);
    reading->context = (AnswerContext){
        .dictionary = snapshot_dictionary(reading->snapshot),
        .door = stage_borrow_door(store_stage(site->store), error),
        .budget = site->options.budget,
        .cancel = site->options.cancel,
        .transaction = site->transaction,
    };
    return reading->context.door;
}

void reading_end(Reading *reading, const UpdateSite *site)
{
    execution_destroy(reading->context.execution);
    if (reading->context.door)
        stage_return_door(store_stage(site->store), reading->context.door);
    snapshot_release(reading->snapshot);
}

bool update_run(const UpdateSite *site, const Update *update, Error *error)
{
    static Operate *const operate[] = {
        [UPDATE_INSERT_DATA] = operate_data, [UPDATE_DELETE_DATA] = operate_data,
        [UPDATE_MODIFY] = operate_modify,    [UPDATE_LOAD] = operate_load,
        [UPDATE_CLEAR] = operate_clear,      [UPDATE_DROP] = operate_clear,
        [UPDATE_CREATE] = operate_create,    [UPDATE_ADD] = operate_transfer,
        [UPDATE_MOVE] = operate_transfer,    [UPDATE_COPY] = operate_transfer,
    };
    for (size_t i = 0; i < update->count; i++) {
        const UpdateOperation *operation = &update->operations[i];
        if (cancel_check(site->options.cancel, error) &&
            operate[operation->kind](site, operation, error))
            continue;
        if (update->count > 1)
            error_wrap(error, "operation %zu of %zu", i + 1, update->count);
        return false;
    }
    return true;
}
