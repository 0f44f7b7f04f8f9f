#include "query/remote/download.h"

#include <curl/curl.h>
#include <pthread.h>
#include <stdio.h>

#include "base/buffer.h"
#include "rdf/iri.h"

enum {
    MOST_REDIRECTS = 10,
    CONNECT_SECONDS = 30,
    CANCEL_MILLISECONDS = 20, /* between two looks at the Cancel */
    COMPLAINT_SIZE = 200,     /* of an error page, to be quoted */
};

struct Download {
    const char *const *hosts;
    const Cancel *cancel;
    CURLM *multi;
    CURL *easy;
    CURLU *url;
    struct curl_slist *headers;
    Buffer address; /* ended by a zero byte */
    Buffer form;

    Buffer body; /* what has come; that before `taken` has been read */
    size_t taken;
    bool ended;
    CURLcode result;
    char cause[CURL_ERROR_SIZE];
};

static bool out_of_memory(Error *error)
{
    return fail(error, STATUS_NO_MEMORY, "there is no memory for an HTTP request");
}

static bool is_listed(const char *const *hosts, const char *host, const char *port)
{
    size_t length = strlen(host);
    for (; hosts && *hosts; hosts++) {
        const char *entry = *hosts;
        if (span_starts_with_any_case(span_of(entry), span_of(host)) &&
            (!entry[length] || (entry[length] == ':' && strcmp(entry + length + 1, port) == 0)))
            return true;
    }
    return false;
}

static bool allows_all(const char *const *hosts)
{
    for (; hosts && *hosts; hosts++)
        if (strcmp(*hosts, "*") == 0)
            return true;
    return false;
}

/* libcurl is given the very parse that was checked, so it cannot read the address another way. */
static bool aim(Download *download, Span iri, Error *error)
{
    download->address.size = 0;
    buffer_append(&download->address, iri);
    buffer_put(&download->address, '\0');
    if (!buffer_check(&download->address, error))
        return false;
    bool web = span_starts_with_any_case(iri, SPAN("http://")) ||
               span_starts_with_any_case(iri, SPAN("https://"));
    char *host = NULL, *port = NULL;
    bool parsed =
        web && iri_is_valid(iri) &&
        !curl_url_set(download->url, CURLUPART_URL, download->address.data, CURLU_URLENCODE) &&
        !curl_url_get(download->url, CURLUPART_HOST, &host, 0) &&
        !curl_url_get(download->url, CURLUPART_PORT, &port, CURLU_DEFAULT_PORT);
    bool allowed =
        parsed && (allows_all(download->hosts) || is_listed(download->hosts, host, port));
    if (!parsed) {
        error_set(error, STATUS_BAD_INPUT, "<%.*s> is not an http or https address",
                  SPAN_FORMAT(iri));
    } else if (!allowed) {
        error_set(error, STATUS_BAD_INPUT, "%s:%s is not among the hosts that may be reached", host,
                  port);
        error_hint(error, "a server names them with --allow-remote");
    }
    curl_free(host);
    curl_free(port);
    return allowed;
}

static size_t receive(char *bytes, size_t size, size_t count, void *context)
{
    Download *download = context;
    buffer_append(&download->body, (Span){bytes, size * count});
    return download->body.refused ? 0 : size * count;
}

static bool set_up(Download *download)
{
    CURL *easy = download->easy;
    /* A proxy from the environment is a host too, and one that the list does not name. */
    return (allows_all(download->hosts) || !curl_easy_setopt(easy, CURLOPT_PROXY, "")) &&
           !curl_easy_setopt(easy, CURLOPT_PROTOCOLS_STR, "http,https") &&
           !curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L) &&
           !curl_easy_setopt(easy, CURLOPT_QUICK_EXIT, 1L) && /* never wait for a name server */
           !curl_easy_setopt(easy, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS) &&
           !curl_easy_setopt(easy, CURLOPT_USERAGENT, "Septet") &&
           !curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, download->cause) &&
           !curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, receive) &&
           !curl_easy_setopt(easy, CURLOPT_WRITEDATA, download);
}

static void start_libcurl(void)
{
    (void)curl_global_init(CURL_GLOBAL_DEFAULT); /* if it fails, so does curl_easy_init */
}

void download_start_libcurl(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_libcurl);
}

Download *download_create(const char *const *hosts, const Cancel *cancel, Budget *budget,
                          Error *error)
{
    download_start_libcurl();
    Download *download = NEW(Download, budget, error);
    if (!download)
        return NULL;
    *download = (Download){hosts, cancel, curl_multi_init(), curl_easy_init(), curl_url()};
    download->address.budget = download->form.budget = download->body.budget = budget;
    if (download->multi && download->easy && download->url && set_up(download))
        return download;
    download_destroy(download);
    out_of_memory(error);
    return NULL;
}

void download_destroy(Download *download)
{
    if (!download)
        return;
    if (download->multi && download->easy)
        curl_multi_remove_handle(download->multi, download->easy);
    curl_easy_cleanup(download->easy);
    curl_multi_cleanup(download->multi);
    curl_url_cleanup(download->url);
    curl_slist_free_all(download->headers);
    buffer_free(&download->address);
    buffer_free(&download->form);
    buffer_free(&download->body);
    memory_free(download);
}

/* Waits until there are unread bytes, or none will come. */
static bool await_bytes(Download *download, Error *error)
{
    if (download->taken == download->body.size)
        download->taken = download->body.size = 0;
    for (bool first = true; !download->body.size && !download->ended; first = false) {
        int count;
        if (!cancel_check(download->cancel, error))
            return false;
        CURLMcode code =
            first ? CURLM_OK : curl_multi_poll(download->multi, NULL, 0, CANCEL_MILLISECONDS, NULL);
        code = code ? code : curl_multi_perform(download->multi, &count);
        if (code)
            return fail(error, STATUS_IO, "%s", curl_multi_strerror(code));
        const CURLMsg *end = curl_multi_info_read(download->multi, &count);
        download->ended = end;
        download->result = end ? end->data.result : CURLE_OK;
    }
    return buffer_check(&download->body, error) &&
           (!download->result ||
            fail(error, STATUS_IO, "%s",
                 download->cause[0] ? download->cause : curl_easy_strerror(download->result)));
}

static bool send_request(Download *download, bool post, Error *error)
{
    CURL *easy = download->easy;
    download->taken = download->body.size = 0;
    download->ended = false;
    bool refused = curl_multi_remove_handle(download->multi, easy) ||
                   curl_easy_setopt(easy, CURLOPT_CURLU, download->url) ||
                   curl_easy_setopt(easy, CURLOPT_HTTPHEADER, download->headers) ||
                   (post ? curl_easy_setopt(easy, CURLOPT_POSTFIELDSIZE_LARGE,
                                            (curl_off_t)download->form.size) ||
                               curl_easy_setopt(easy, CURLOPT_POSTFIELDS, download->form.data)
                         : curl_easy_setopt(easy, CURLOPT_HTTPGET, 1L)) ||
                   curl_multi_add_handle(download->multi, easy);
    return refused ? out_of_memory(error) : await_bytes(download, error);
}

static bool prepare(Download *download, const char *accept, Span query, Error *error)
{
    char line[512];
    (void)snprintf(line, sizeof line, "Accept: %s", accept);
    curl_slist_free_all(download->headers);
    download->headers = curl_slist_append(NULL, line);
    download->form.size = 0;
    buffer_puts(&download->form, "query=");
    for (size_t i = 0; i < query.size; i++) {
        char byte = query.data[i], letter = ascii_lower(byte);
        if ((letter >= 'a' && letter <= 'z') || (byte >= '-' && byte <= '9'))
            buffer_put(&download->form, byte);
        else
            buffer_printf(&download->form, "%%%02X", (unsigned char)byte);
    }
    return (download->headers || out_of_memory(error)) && buffer_check(&download->form, error);
}

/* What an endpoint says of a query is worth quoting, as far as it is plain. A web page is not. */
static bool fail_with_status(const Download *download, long status, Error *error)
{
    char text[COMPLAINT_SIZE];
    size_t size = 0;
    for (; size < MIN(download->body.size, sizeof text); size++) {
        text[size] = download->body.data[size];
        if ((unsigned char)text[size] < ' ' || (unsigned char)text[size] > '~' || text[0] == '<')
            break;
    }
    return fail(error, STATUS_IO, "the answer has HTTP status %ld%s%.*s", status, size ? ": " : "",
                (int)size, size ? text : "");
}

/* Some endpoints give a part of an answer as a success, and say so only in a header. */
static bool check_whole(const Download *download, Error *error)
{
    static const char *const confessions[] = {"X-SPARQL-MaxRows", "X-SQL-State"};
    struct curl_header *header;
    for (size_t i = 0; i < COUNT_OF(confessions); i++)
        if (!curl_easy_header(download->easy, confessions[i], 0, CURLH_HEADER, -1, &header))
            return fail(error, STATUS_IO,
                        "the endpoint cut its answer short, as its header %s says", confessions[i]);
    return true;
}

static bool follow(Download *download, Span location, Error *error)
{
    Buffer next = {.budget = download->address.budget};
    iri_resolve(&next, span_of(download->address.data), location);
    bool aimed = buffer_check(&next, error) &&
                 (iri_is_valid(buffer_span(&next))
                      ? aim(download, buffer_span(&next), error)
                      : fail(error, STATUS_IO, "the new address is ill-formed"));
    buffer_free(&next);
    if (!aimed)
        error_wrap(error, "after a redirect");
    return aimed;
}

bool download_begin(Download *download, Span iri, const char *accept, Span query, Error *error)
{
    if (!aim(download, iri, error) || !prepare(download, accept, query, error))
        return false;
    /* libcurl takes a compressed stream that is cut short for a whole one. A result shows where it
     * ends, but a file need not. So that is left as it came, for the loader to unpack. */
    if (curl_easy_setopt(download->easy, CURLOPT_ACCEPT_ENCODING, query.size ? "" : "gzip") ||
        curl_easy_setopt(download->easy, CURLOPT_HTTP_CONTENT_DECODING, (long)(query.size > 0)))
        return out_of_memory(error);
    bool post = query.size;
    for (int redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
        long status = 0;
        if (!send_request(download, post, error))
            return false;
        curl_easy_getinfo(download->easy, CURLINFO_RESPONSE_CODE, &status);
        if (status == 200 || status == 203)
            return check_whole(download, error);
        struct curl_header *location;
        if (status / 100 != 3 ||
            curl_easy_header(download->easy, "Location", 0, CURLH_HEADER, -1, &location))
            return fail_with_status(download, status, error);
        if (!follow(download, span_of(location->value), error))
            return false;
        post &= status != 303;
    }
    return fail(error, STATUS_IO, "there are more than %d redirects", MOST_REDIRECTS);
}

const char *download_address(const Download *download)
{
    return download->address.data;
}

Span download_media_type(const Download *download)
{
    const char *type = NULL;
    curl_easy_getinfo(download->easy, CURLINFO_CONTENT_TYPE, &type);
    return (Span){type, type ? strcspn(type, "; \t") : 0};
}

bool download_read(void *context, void *into, size_t size, size_t *got, Error *error)
{
    Download *download = context;
    if (!await_bytes(download, error))
        return false;
    *got = MIN(size, download->body.size - download->taken);
    if (*got)
        memcpy(into, download->body.data + download->taken, *got);
    download->taken += *got;
    return true;
}
