#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/os.h"
#include "cli/interrupt.h"
#include "cli/output.h"
#include "cli/process.h"
#include "cli/report.h"
#include "cli/stores.h"
#include "http/server.h"

/* The files that flags name, each as a string. */
typedef struct {
    Buffer token, certificate, key;
} Secrets;

static bool read_secret(const FlagValue *flag, Buffer *text, Error *error)
{
    if (!flag->given)
        return true;
    if (!os_read_file(flag->text, text, error))
        return false;
    while (text->size && isspace((unsigned char)text->data[text->size - 1]))
        text->size--;
    if (!text->size)
        return fail(error, STATUS_BAD_USAGE, "%s is empty", flag->text);
    buffer_put(text, '\0');
    return buffer_check(text, error);
}

static bool read_secrets(const Arguments *arguments, Secrets *secrets, Error *error)
{
    const FlagValue *flags = arguments->flags;
    if (flags[FLAG_TLS_CERT].given != flags[FLAG_TLS_KEY].given)
        return fail(error, STATUS_BAD_USAGE, "TLS needs both --tls-cert and --tls-key");
    if (flags[FLAG_TOKEN_FILE].given && !flags[FLAG_WRITABLE].given)
        return fail(error, STATUS_BAD_USAGE, "--token-file guards writes, and needs --writable");
    if (!read_secret(&flags[FLAG_TOKEN_FILE], &secrets->token, error))
        return false;
    for (size_t i = 0; i + 1 < secrets->token.size; i++)
        if (!isgraph((unsigned char)secrets->token.data[i]))
            return fail(error, STATUS_BAD_USAGE, "the token in %s must be one word of ASCII",
                        flags[FLAG_TOKEN_FILE].text);
    return read_secret(&flags[FLAG_TLS_CERT], &secrets->certificate, error) &&
           read_secret(&flags[FLAG_TLS_KEY], &secrets->key, error);
}

/* The file stays open until the program ends. */
static bool open_log(const Arguments *arguments, int *log, Error *error)
{
    const char *path = arguments->flags[FLAG_ACCESS_LOG].text;
    *log = report_is_quiet() ? -1 : STDERR_FILENO;
    if (path)
        *log = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    return !path || *log >= 0 || fail_errno(error, errno, "cannot open %s", path);
}

static Server *create_server(const Arguments *arguments, const Secrets *secrets, Error *error)
{
    const FlagValue *flags = arguments->flags;
    ServerOptions options = {
        .listen = flags[FLAG_LISTEN].text,
        .writable = flags[FLAG_WRITABLE].given,
        .union_graph = flags[FLAG_UNION].given,
        .token = secrets->token.data,
        .certificate = secrets->certificate.data,
        .key = secrets->key.data,
        .origins = flags[FLAG_ALLOW_ORIGIN].text,
        .hosts = flags[FLAG_ALLOW_HOST].text,
        .remote_hosts = flags[FLAG_ALLOW_REMOTE].text,
        .timeout = flags[FLAG_TIMEOUT].seconds,
        .idle_timeout = flags[FLAG_IDLE_TIMEOUT].seconds,
        .memory = flags[FLAG_MEMORY].number,
        .max_body = flags[FLAG_MAX_BODY].number,
        .max_upload = flags[FLAG_MAX_UPLOAD].number,
        .max_connections = flags[FLAG_MAX_CONNECTIONS].number,
        .max_queries = flags[FLAG_MAX_QUERIES].number,
    };
    return open_log(arguments, &options.log, error) ? server_create(&options, error) : NULL;
}

static bool announce(const Arguments *arguments, const Server *server, Error *error)
{
    report_note("serving %s, %s; Ctrl-C stops", arguments->operands[0],
                arguments_have(arguments, FLAG_WRITABLE) ? "writable" : "read-only");
    Buffer line = {0};
    buffer_printf(&line, "%s\n", server_url(server));
    return output_buffer(&line, error);
}

static bool run_serve(const Arguments *arguments, Error *error)
{
    keep_freed_memory();
    Secrets secrets = {0};
    Server *server =
        read_secrets(arguments, &secrets, error) ? create_server(arguments, &secrets, error) : NULL;
    SeptetStore *store = NULL;
    if (server)
        store = arguments_have(arguments, FLAG_WRITABLE)
                    ? open_store(arguments, SEPTET_OPEN_WRITE, error)
                    : open_store_or_file(arguments, error);
    bool serving =
        store && server_start(server, store, error) && announce(arguments, server, error);
    while (serving && !interrupt_signal())
        server_watch(server);
    server_destroy(server);
    septet_close(store);
    buffer_free(&secrets.token);
    buffer_free(&secrets.certificate);
    buffer_free(&secrets.key);
    return serving;
}

const Command serve_command = {
    .name = "serve",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAGS_CLUSTER | FLAG(LISTEN) | FLAG(WRITABLE) | FLAG(TOKEN_FILE) | FLAG(TLS_CERT) |
             FLAG(TLS_KEY) | FLAG(ALLOW_ORIGIN) | FLAG(ALLOW_HOST) | FLAG(ALLOW_REMOTE) |
             FLAG(ACCESS_LOG) | FLAG(UNION) | FLAG(TIMEOUT) | FLAG(MEMORY) | FLAG(IDLE_TIMEOUT) |
             FLAG(MAX_BODY) | FLAG(MAX_UPLOAD) | FLAG(MAX_CONNECTIONS) | FLAG(MAX_QUERIES) |
             FLAG(DURABILITY),
    .summary = "serve SPARQL over HTTP, and a workbench",
    .examples = "septet serve books\n"
                "septet serve books --writable\n"
                "septet serve books --listen 0.0.0.0:7878 --writable --token-file token.txt",
    .details =
        "Serves the SPARQL Protocol at /sparql, the Graph Store Protocol at /store, Triple\n"
        "Pattern Fragments at /fragments and a workbench at /, on 127.0.0.1:7878. It prints\n"
        "its URL when it is ready. A query may take 300 seconds and a quarter of the\n"
        "machine's memory, unless flags say otherwise. A LIST has commas.",
    .surplus = "to choose an address, type: septet serve STORE --listen 127.0.0.1:8080",
    .run = run_serve,
};
