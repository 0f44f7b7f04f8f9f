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
static bool aim(Download *self, Span iri, Error *error)
{
    self->address.size = 0;
    buffer_append(&self->address, iri);
    buffer_put(&self->address, '\0');
    if (!buffer_check(&self->address, error))
        return false;
    bool web = span_starts_with_any_case(iri, SPAN("http://")) ||
               span_starts_with_any_case(iri, SPAN("https://"));
    char *host = NULL, *port = NULL;
    bool parsed = web && iri_is_valid(iri) &&
                  !curl_url_set(self->url, CURLUPART_URL, self->address.data, CURLU_URLENCODE) &&
                  !curl_url_get(self->url, CURLUPART_HOST, &host, 0) &&
                  !curl_url_get(self->url, CURLUPART_PORT, &port, CURLU_DEFAULT_PORT);
    bool allowed = parsed && (allows_all(self->hosts) || is_listed(self->hosts, host, port));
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
    Download *self = context;
    buffer_append(&self->body, (Span){bytes, size * count});
    return self->body.refused ? 0 : size * count;
}

static bool set_up(Download *self)
{
    CURL *easy = self->easy;
    /* A proxy from the environment is a host too, and one that the list does not name. */
    return (allows_all(self->hosts) || !curl_easy_setopt(easy, CURLOPT_PROXY, "")) &&
           !curl_easy_setopt(easy, CURLOPT_PROTOCOLS_STR, "http,https") &&
           !curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L) &&
           !curl_easy_setopt(easy, CURLOPT_QUICK_EXIT, 1L) && /* never wait for a name server */
           !curl_easy_setopt(easy, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS) &&
           !curl_easy_setopt(easy, CURLOPT_USERAGENT, "Septet") &&
           !curl_easy_setopt(easy, CURLOPT_ACCEPT_ENCODING, "") &&
           !curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, self->cause) &&
           !curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, receive) &&
           !curl_easy_setopt(easy, CURLOPT_WRITEDATA, self);
}

static void start_libcurl(void)
{
    (void)curl_global_init(CURL_GLOBAL_DEFAULT); /* if it fails, so does curl_easy_init */
}

Download *download_create(const char *const *hosts, const Cancel *cancel, Budget *budget,
                          Error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_libcurl);
    Download *self = NEW(Download, budget, error);
    if (!self)
        return NULL;
    *self = (Download){hosts, cancel, curl_multi_init(), curl_easy_init(), curl_url()};
    self->address.budget = self->form.budget = self->body.budget = budget;
    if (self->multi && self->easy && self->url && set_up(self))
        return self;
    download_destroy(self);
    out_of_memory(error);
    return NULL;
}

void download_destroy(Download *self)
{
    if (!self)
        return;
    curl_easy_cleanup(self->easy);
    curl_multi_cleanup(self->multi);
    curl_url_cleanup(self->url);
    curl_slist_free_all(self->headers);
    buffer_free(&self->address);
    buffer_free(&self->form);
    buffer_free(&self->body);
    memory_free(self);
}

/* Waits until there are unread bytes, or none will come. */
static bool await_bytes(Download *self, Error *error)
{
    if (self->taken == self->body.size)
        self->taken = self->body.size = 0;
    for (bool first = true; !self->body.size && !self->ended; first = false) {
        int count;
        if (!cancel_check(self->cancel, error))
            return false;
        CURLMcode code =
            first ? CURLM_OK : curl_multi_poll(self->multi, NULL, 0, CANCEL_MILLISECONDS, NULL);
        code = code ? code : curl_multi_perform(self->multi, &count);
        if (code)
            return fail(error, STATUS_IO, "%s", curl_multi_strerror(code));
        const CURLMsg *end = curl_multi_info_read(self->multi, &count);
        self->ended = end;
        self->result = end ? end->data.result : CURLE_OK;
    }
    return buffer_check(&self->body, error) &&
           (!self->result || fail(error, STATUS_IO, "%s",
                                  self->cause[0] ? self->cause : curl_easy_strerror(self->result)));
}

static bool send_request(Download *self, bool post, Error *error)
{
    CURL *easy = self->easy;
    self->taken = self->body.size = 0;
    self->ended = false;
    bool refused =
        curl_multi_remove_handle(self->multi, easy) ||
        curl_easy_setopt(easy, CURLOPT_CURLU, self->url) ||
        curl_easy_setopt(easy, CURLOPT_HTTPHEADER, self->headers) ||
        (post ? curl_easy_setopt(easy, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)self->form.size) ||
                    curl_easy_setopt(easy, CURLOPT_POSTFIELDS, self->form.data)
              : curl_easy_setopt(easy, CURLOPT_HTTPGET, 1L)) ||
        curl_multi_add_handle(self->multi, easy);
    return refused ? out_of_memory(error) : await_bytes(self, error);
}

static bool prepare(Download *self, const char *accept, Span query, Error *error)
{
    char line[512];
    (void)snprintf(line, sizeof line, "Accept: %s", accept);
    curl_slist_free_all(self->headers);
    self->headers = curl_slist_append(NULL, line);
    self->form.size = 0;
    buffer_puts(&self->form, "query=");
    for (size_t i = 0; i < query.size; i++) {
        char byte = query.data[i], letter = ascii_lower(byte);
        if ((letter >= 'a' && letter <= 'z') || (byte >= '-' && byte <= '9'))
            buffer_put(&self->form, byte);
        else
            buffer_printf(&self->form, "%%%02X", (unsigned char)byte);
    }
    return (self->headers || out_of_memory(error)) && buffer_check(&self->form, error);
}

/* What an endpoint says of a query is worth quoting, as far as it is plain. A web page is not. */
static bool fail_with_status(const Download *self, long status, Error *error)
{
    char text[COMPLAINT_SIZE];
    size_t size = 0;
    for (; size < MIN(self->body.size, sizeof text); size++) {
        text[size] = self->body.data[size];
        if ((unsigned char)text[size] < ' ' || (unsigned char)text[size] > '~' || text[0] == '<')
            break;
    }
    return fail(error, STATUS_IO, "the answer has HTTP status %ld%s%.*s", status, size ? ": " : "",
                (int)size, size ? text : "");
}

/* Some endpoints give a part of an answer as a success, and say so only in a header. */
static bool check_whole(const Download *self, Error *error)
{
    static const char *const confessions[] = {"X-SPARQL-MaxRows", "X-SQL-State"};
    struct curl_header *header;
    for (size_t i = 0; i < COUNT_OF(confessions); i++)
        if (!curl_easy_header(self->easy, confessions[i], 0, CURLH_HEADER, -1, &header))
            return fail(error, STATUS_IO,
                        "the endpoint cut its answer short, as its header %s says", confessions[i]);
    return true;
}

static bool follow(Download *self, Span location, Error *error)
{
    Buffer next = {.budget = self->address.budget};
    iri_resolve(&next, span_of(self->address.data), location);
    bool aimed = buffer_check(&next, error) &&
                 (iri_is_valid(buffer_span(&next))
                      ? aim(self, buffer_span(&next), error)
                      : fail(error, STATUS_IO, "the new address is ill-formed"));
    buffer_free(&next);
    if (!aimed)
        error_wrap(error, "after a redirect");
    return aimed;
}

bool download_begin(Download *self, Span iri, const char *accept, Span query, Error *error)
{
    if (!aim(self, iri, error) || !prepare(self, accept, query, error))
        return false;
    bool post = query.size;
    for (int redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
        long status = 0;
        if (!send_request(self, post, error))
            return false;
        curl_easy_getinfo(self->easy, CURLINFO_RESPONSE_CODE, &status);
        if (status == 200 || status == 203)
            return check_whole(self, error);
        struct curl_header *location;
        if (status / 100 != 3 ||
            curl_easy_header(self->easy, "Location", 0, CURLH_HEADER, -1, &location))
            return fail_with_status(self, status, error);
        if (!follow(self, span_of(location->value), error))
            return false;
        post &= status != 303;
    }
    return fail(error, STATUS_IO, "there are more than %d redirects", MOST_REDIRECTS);
}

const char *download_address(const Download *self)
{
    return self->address.data;
}

Span download_media_type(const Download *self)
{
    const char *type = NULL;
    curl_easy_getinfo(self->easy, CURLINFO_CONTENT_TYPE, &type);
    return (Span){type, type ? strcspn(type, "; \t") : 0};
}

bool download_read(void *download, void *into, size_t size, size_t *got, Error *error)
{
    Download *self = download;
    if (!await_bytes(self, error))
        return false;
    *got = MIN(size, self->body.size - self->taken);
    if (*got)
        memcpy(into, self->body.data + self->taken, *got);
    self->taken += *got;
    return true;
}
