#include "cluster/etcd/etcd.h"

#include <curl/curl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/os.h"
#include "base/utf8.h"
#include "query/remote/download.h"

#define LEAST_TRY (500 * MILLISECOND)
#define BETWEEN_ROUNDS (50 * MILLISECOND)

enum {
    LARGEST_ANSWER = 64 * MIB,
    TOKEN_MAX = 4096,
    QUOTED_MAX = 120, /* of an answer that is not the gateway's */
};

/* The codes of gRPC that have a meaning here. With any other, a member may do better later. */
enum {
    CODE_INVALID = 3,
    CODE_NOT_FOUND = 5,
    CODE_DENIED = 7,
    CODE_EXHAUSTED = 8,
    CODE_PRECONDITION = 9,
    CODE_UNAUTHENTICATED = 16,
};

struct Etcd {
    EtcdAddress address;
    int64_t patience;
    Buffer password;
    atomic_size_t favourite;

    pthread_mutex_t mutex; /* over these */
    VECTOR(CURL *) idle;   /* each with its connections */
    char token[TOKEN_MAX];
};

/* What became of one try at one member. */
typedef enum {
    TRY_ANSWERED,
    TRY_REFUSED,     /* and so would any other */
    TRY_STALE_TOKEN, /* it wants a new one */
    TRY_UNLUCKY,     /* it is there, or may be */
    TRY_ABSENT,
} Outcome;

typedef struct {
    Etcd *etcd;
    CURL *curl;
    const Cancel *cancel;
    const char *member;
    Buffer received;
    json_t *answer;
} Try;

static bool read_password(Etcd *etcd, Error *error)
{
    const char *path = etcd->address.options[ETCD_PASSWORD_FILE];
    Buffer *text = &etcd->password;
    if (!path || !os_read_file(path, text, error))
        return !path;
    while (text->size && (text->data[text->size - 1] == '\n' || text->data[text->size - 1] == '\r'))
        text->size--;
    return (text->size && utf8_valid_size(buffer_span(text)) == text->size) ||
           fail(error, STATUS_BAD_USAGE, "%s holds no password", path);
}

Etcd *etcd_create(const char *address, int64_t patience, Error *error)
{
    download_start_libcurl();
    Etcd *etcd = NEW(Etcd, NULL, error);
    if (!etcd)
        return NULL;
    etcd->patience = patience;
    pthread_mutex_init(&etcd->mutex, NULL);
    if (etcd_address_parse(address, &etcd->address, error) && read_password(etcd, error))
        return etcd;
    etcd_destroy(etcd);
    return NULL;
}

void etcd_destroy(Etcd *etcd)
{
    if (!etcd)
        return;
    for (size_t i = 0; i < etcd->idle.count; i++)
        curl_easy_cleanup(etcd->idle.items[i]);
    vector_free(&etcd->idle);
    pthread_mutex_destroy(&etcd->mutex);
    buffer_free(&etcd->password);
    etcd_address_free(&etcd->address);
    memory_free(etcd);
}

const EtcdAddress *etcd_address(const Etcd *etcd)
{
    return &etcd->address;
}

int64_t etcd_patience(const Etcd *etcd)
{
    return etcd->patience;
}

int64_t etcd_number(const json_t *object, const char *name)
{
    const char *digits = json_string_value(json_object_get(object, name));
    return digits ? strtoll(digits, NULL, 10) : 0;
}

json_t *etcd_append(json_t *list, json_t *item)
{
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

/* libcurl */

static size_t on_bytes(char *bytes, size_t size, size_t count, void *context)
{
    Buffer *received = context;
    buffer_append(received, (Span){bytes, size * count});
    return received->refused || received->size > LARGEST_ANSWER ? 0 : count;
}

static int on_progress(void *cancel, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
                       curl_off_t sent)
{
    (void)to_get, (void)got, (void)to_send, (void)sent;
    return !cancel_check(cancel, &(Error){0});
}

static CURL *make_curl(const Etcd *etcd)
{
    static const CURLoption files[] = {
        [ETCD_CA] = CURLOPT_CAINFO, [ETCD_CERT] = CURLOPT_SSLCERT, [ETCD_KEY] = CURLOPT_SSLKEY};
    const char *const *options = etcd->address.options;
    CURL *curl = curl_easy_init();
    long timeout = (long)(MAX(etcd->patience / 2, LEAST_TRY) / MILLISECOND);
    bool ok = curl && !curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L) &&
              !curl_easy_setopt(curl, CURLOPT_PROXY, "") &&
              !curl_easy_setopt(curl, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1) &&
              !curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, timeout) &&
              !curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_bytes) &&
              !curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, on_progress) &&
              !curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L) &&
              (!options[ETCD_CA] || !curl_easy_setopt(curl, CURLOPT_CAPATH, NULL));
    for (EtcdOption option = 0; option < COUNT_OF(files); option++)
        ok = ok && (!options[option] || !curl_easy_setopt(curl, files[option], options[option]));
    if (!ok)
        curl_easy_cleanup(curl);
    return ok ? curl : NULL;
}

static CURL *borrow_curl(Etcd *etcd)
{
    pthread_mutex_lock(&etcd->mutex);
    CURL *curl = etcd->idle.count ? etcd->idle.items[--etcd->idle.count] : NULL;
    pthread_mutex_unlock(&etcd->mutex);
    return curl ? curl : make_curl(etcd);
}

static void return_curl(Etcd *etcd, CURL *curl)
{
    pthread_mutex_lock(&etcd->mutex);
    if (curl && !vector_push(&etcd->idle, curl, &(Error){0}))
        curl_easy_cleanup(curl);
    pthread_mutex_unlock(&etcd->mutex);
}

static CURLcode transfer(Try *try, const char *path, const char *body, const char *token,
                         char why[CURL_ERROR_SIZE])
{
    char url[512], authorization[TOKEN_MAX + 32];
    snprintf(url, sizeof url, "http%s://%s/v3/%s", try->etcd->address.tls ? "s" : "", try->member,
             path);
    snprintf(authorization, sizeof authorization, "Authorization: %s", token);
    /* With the first of these, a member that is cut off from the others says so at once. */
    struct curl_slist headers[] = {{(char *)"Grpc-Metadata-hasleader: true", &headers[1]},
                                   {(char *)"Expect:", &headers[2]},
                                   {(char *)"Content-Type: application/json", &headers[3]},
                                   {authorization, NULL}};
    try->received.size = 0;
    CURLcode code = CURLE_OUT_OF_MEMORY;
    if (!curl_easy_setopt(try->curl, CURLOPT_URL, url) &&
        !curl_easy_setopt(try->curl, CURLOPT_POSTFIELDS, body) &&
        !curl_easy_setopt(try->curl, CURLOPT_HTTPHEADER, headers) &&
        !curl_easy_setopt(try->curl, CURLOPT_WRITEDATA, &try->received) &&
        !curl_easy_setopt(try->curl, CURLOPT_XFERINFODATA, try->cancel) &&
        !curl_easy_setopt(try->curl, CURLOPT_ERRORBUFFER, why))
        code = curl_easy_perform(try->curl);
    (void)curl_easy_setopt(try->curl, CURLOPT_ERRORBUFFER, NULL);
    (void)curl_easy_setopt(try->curl, CURLOPT_HTTPHEADER, NULL);
    return code;
}

/* One try */

static int printable_size(Span text)
{
    size_t size = 0;
    while (size < text.size && text.data[size] >= ' ' && text.data[size] <= '~')
        size++;
    return (int)size;
}

static Outcome judge_fault(const json_t *answer, Error *error)
{
    /* In a stream, such as the renewal of a lease, it lies one level down. */
    const json_t *inner = json_object_get(answer, "error");
    const json_t *fault = json_is_object(inner) ? inner : answer;
    const json_t *older = json_object_get(fault, "grpc_code"); /* in a stream, before etcd 3.6 */
    json_int_t code = json_integer_value(older ? older : json_object_get(fault, "code"));
    const char *message = json_string_value(json_object_get(fault, "message"));
    message = message ? message : "an error";
    error_set(error, code == CODE_NOT_FOUND ? STATUS_MISSING : STATUS_IO, "%.*s",
              printable_size(span_of(message)), message);
    if (code == CODE_UNAUTHENTICATED || strstr(message, "revision of auth store is old"))
        return TRY_STALE_TOKEN;
    if (strstr(message, "user name is empty"))
        error_hint(error, "end the address with ?user=NAME&password-file=FILE");
    bool final = code == CODE_INVALID || code == CODE_NOT_FOUND || code == CODE_DENIED ||
                 code == CODE_EXHAUSTED || code == CODE_PRECONDITION;
    /* These two share their codes with refusals, but are one member's trouble, and pass. */
    bool passing = strstr(message, "too many requests") || strstr(message, "for learner");
    return final && !passing ? TRY_REFUSED : TRY_UNLUCKY;
}

static Outcome post(Try *try, const char *path, const char *body, const char *token, Error *error)
{
    char why[CURL_ERROR_SIZE] = "";
    CURLcode code = transfer(try, path, body, token, why);
    if (code != CURLE_OK) {
        bool unlucky = code == CURLE_OPERATION_TIMEDOUT || code == CURLE_SEND_ERROR ||
                       code == CURLE_PARTIAL_FILE;
        const char *text = code == CURLE_COULDNT_CONNECT      ? "cannot connect"
                           : code == CURLE_OPERATION_TIMEDOUT ? "silent"
                           : *why                             ? why
                                                              : curl_easy_strerror(code);
        error_set(error, STATUS_IO, "%.*s", printable_size(span_of(text)), text);
        return unlucky ? TRY_UNLUCKY : TRY_ABSENT;
    }
    json_decref(try->answer);
    try->answer = json_loadb(try->received.data, try->received.size, JSON_DISABLE_EOF_CHECK, NULL);
    const json_t *result = json_object_get(try->answer, "result");
    /* From etcd 3.6 on, a fault outside a stream has only a code and a message. */
    if (json_object_get(try->answer, "error") || json_object_get(try->answer, "code"))
        return judge_fault(try->answer, error);
    if (json_object_get(result ? result : try->answer, "header"))
        return TRY_ANSWERED;
    Span start = {try->received.size ? try->received.data : "",
                  MIN(try->received.size, (size_t)QUOTED_MAX)};
    error_set(error, STATUS_IO, "it does not answer as etcd does: '%.*s'", printable_size(start),
              start.data);
    return TRY_ABSENT;
}

static Outcome log_in(Try *try, char token[TOKEN_MAX], Error *error)
{
    Etcd *etcd = try->etcd;
    json_t *request = json_pack("{ss ss%}", "name", etcd->address.options[ETCD_USER], "password",
                                etcd->password.data, etcd->password.size);
    char *body = json_dumps(request, JSON_COMPACT);
    json_decref(request);
    error_set(error, STATUS_BAD_USAGE, "the user's name cannot be sent");
    Outcome outcome = body ? post(try, "auth/authenticate", body, "", error) : TRY_REFUSED;
    free(body);
    if (outcome != TRY_ANSWERED)
        return outcome;
    const char *given = json_string_value(json_object_get(try->answer, "token"));
    snprintf(token, TOKEN_MAX, "%.*s", printable_size(span_of(given)), given ? given : "");
    pthread_mutex_lock(&etcd->mutex);
    memcpy(etcd->token, token, TOKEN_MAX);
    pthread_mutex_unlock(&etcd->mutex);
    return outcome;
}

static Outcome try_member(Try *try, const char *path, const char *body, Error *error)
{
    Etcd *etcd = try->etcd;
    char token[TOKEN_MAX];
    pthread_mutex_lock(&etcd->mutex);
    memcpy(token, etcd->token, TOKEN_MAX);
    pthread_mutex_unlock(&etcd->mutex);
    bool has_user = etcd->address.options[ETCD_USER];
    Outcome outcome = has_user && !*token ? TRY_STALE_TOKEN : post(try, path, body, token, error);
    if (outcome == TRY_STALE_TOKEN && has_user &&
        (outcome = log_in(try, token, error)) == TRY_ANSWERED)
        outcome = post(try, path, body, token, error);
    return outcome;
}

/* All tries */

/* Asks each member once, unless the time is up. Lists in `tried` why they failed, if that is empty.
 */
static Outcome try_all(Try *try, const char *path, const char *body, int64_t deadline,
                       Buffer *tried, Error *error)
{
    Etcd *etcd = try->etcd;
    size_t count = etcd->address.members.count, first = etcd->favourite;
    Outcome best = TRY_ABSENT;
    bool listed = tried->size;
    for (size_t i = 0; i < count && (i == 0 || clock_now() < deadline); i++) {
        try->member = etcd->address.members.items[(first + i) % count];
        Outcome outcome = try_member(try, path, body, error);
        if (outcome == TRY_REFUSED)
            error_wrap(error, "etcd at %s refuses", try->member);
        if (outcome <= TRY_REFUSED)
            return outcome;
        if (!cancel_check(try->cancel, error))
            return TRY_REFUSED;
        etcd->favourite = (first + i + 1) % count;
        if (!listed)
            buffer_printf(tried, "%s%s (%s)", i ? ", " : "", try->member, error->message);
        best = MIN(best, outcome);
    }
    return best;
}

static bool persist(Try *try, const char *path, const char *body, Error *error)
{
    int64_t deadline = clock_now() + 2 * try->etcd->patience;
    Buffer tried = {0};
    Outcome outcome;
    while ((outcome = try_all(try, path, body, deadline, &tried, error)) > TRY_REFUSED &&
           outcome != TRY_ABSENT && clock_now() + BETWEEN_ROUNDS < deadline)
        clock_sleep(BETWEEN_ROUNDS);
    if (outcome > TRY_REFUSED && buffer_check(&tried, error)) {
        error_set(error, STATUS_UNAVAILABLE, "etcd does not answer: %.*s", (int)tried.size,
                  tried.data);
        error_hint(error, "try again once most of etcd's members are up, or check the address");
    }
    buffer_free(&tried);
    return outcome == TRY_ANSWERED;
}

json_t *etcd_call(Etcd *etcd, const char *path, json_t *request, const Cancel *cancel, Error *error)
{
    char *body = json_dumps(request, JSON_COMPACT);
    json_decref(request);
    Try try = {etcd, body ? borrow_curl(etcd) : NULL, cancel};
    bool ok = try.curl ? persist(&try, path, body, error)
                       : fail(error, STATUS_NO_MEMORY, "out of memory while asking etcd");
    return_curl(etcd, try.curl);
    buffer_free(&try.received);
    free(body);
    if (!ok)
        json_decref(try.answer);
    return ok ? try.answer : NULL;
}
