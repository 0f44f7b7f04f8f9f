/* SPARQL updates: alone, or as a part of a transaction. */
#include "query/update/update.h"

#include "lib/request.h"
#include "lib/term.h"
#include "lib/transaction.h"

/* One call's update. It must not move once it is read. */
typedef struct {
    SeptetQueryOptions options;
    Budget budget;
    Cancel cancel;
    Arena arena;
    UpdateSite site;
    Update *parsed;
    const Update *bound;
} Request;

static bool take_options(Request *request, SeptetStore *store, const SeptetQueryOptions *given,
                         Error *error)
{
    const SeptetQueryOptions *options = &request->options;
    if (!query_options_import(&request->options, given, error))
        return false;
    request->cancel = cancel_make(options->cancel, options->timeout);
    request->arena.budget = &request->budget;
    request->site = (UpdateSite){
        .store = store->store,
        .options = request_execution(store, options, &request->budget, &request->cancel),
        .load_memory = options->memory ? MAX(options->memory, LOAD_MIN_MEMORY) : 0,
        .reads_files = !(options->flags & SEPTET_UPDATE_NO_FILES),
    };
    return !options->snapshot ||
           fail(error, STATUS_BAD_USAGE, "an update works on the newest revision, not a snapshot");
}

static bool parse(Request *request, SeptetText text, const Snapshot *snapshot, Error *error)
{
    SparqlOptions reading;
    if (!request_reading(&request->options, snapshot, &request->budget, &reading, error))
        return false;
    request->parsed = sparql_parse_update(span_of_text(text), &reading, error);
    if (!request->parsed)
        request_name_text(&request->options, error);
    return request->parsed;
}

/* A snapshot makes the writer look up the terms of all its blind writes. So the store's prefixes
 * are asked for only by a text that cannot be read without them. */
static bool read_text(Request *request, SeptetText text, Transaction *transaction, Error *error)
{
    if (parse(request, text, NULL, error))
        return true;
    if (error->status != STATUS_BAD_INPUT)
        return false;
    Snapshot *snapshot = transaction ? transaction_snapshot(transaction, error)
                                     : store_snapshot(request->site.store, error);
    bool parsed = snapshot && parse(request, text, snapshot, error);
    snapshot_release(snapshot);
    return parsed;
}

static bool bind_request(Request *request, Error *error)
{
    Bindings bindings;
    if (!request_bindings(&request->options, &request->arena, &bindings, error))
        return false;
    for (size_t i = 0; i < bindings.parameter_count; i++)
        if (!term_check_storable(&bindings.parameters[i].value, error))
            return false;
    request->bound = update_bind(request->parsed, &bindings, &request->arena, error);
    return request->bound;
}

static void request_free(Request *request)
{
    update_destroy(request->parsed);
    arena_free(&request->arena);
}

static bool run_alone(Request *request, SeptetStore *store, SeptetCommitReport *report,
                      Error *error)
{
    SeptetTransaction *handle = transaction_handle_begin(
        store, &request->cancel, request->options.flags & SEPTET_UPDATE_COUNT, error);
    if (!handle)
        return false;
    request->site.transaction = handle->transaction;
    if (update_run(&request->site, request->bound, error))
        return transaction_handle_commit(handle, report, error);
    septet_roll_back(handle);
    return false;
}

bool septet_update(SeptetStore *store, SeptetText text, const SeptetQueryOptions *options,
                   SeptetCommitReport *report, SeptetError **error)
{
    Error cause;
    Request request = {0};
    bool done = take_options(&request, store, options, &cause) &&
                read_text(&request, text, NULL, &cause) && bind_request(&request, &cause) &&
                run_alone(&request, store, report, &cause);
    request_free(&request);
    return done || give_error(&cause, error);
}

/* For this call, the transaction heeds the request's limits beside its own deadline. */
static bool run_inside(Request *request, SeptetTransaction *handle, Error *error)
{
    Cancel own = handle->cancel;
    Transaction *transaction = request->site.transaction = handle->transaction;
    if (!transaction_save(transaction, error))
        return false;
    if (!request->cancel.outer)
        request->cancel.outer = own.outer;
    handle->cancel.outer = &request->cancel;
    request->site.options.cancel = &handle->cancel;
    bool ran = update_run(&request->site, request->bound, error);
    handle->cancel = own;
    if (ran)
        return transaction_release_savepoint(transaction, error);
    Error ignored; /* if this fails too, the transaction refuses to go on */
    transaction_roll_back_to_savepoint(transaction, &ignored);
    return false;
}

bool septet_transaction_update(SeptetTransaction *transaction, SeptetText text,
                               const SeptetQueryOptions *options, SeptetError **error)
{
    Error cause;
    Request request = {0};
    bool done = take_options(&request, transaction->owner, options, &cause) &&
                read_text(&request, text, transaction->transaction, &cause) &&
                bind_request(&request, &cause) && run_inside(&request, transaction, &cause);
    request_free(&request);
    return done || give_error(&cause, error);
}
