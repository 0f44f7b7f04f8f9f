/* septet-ask: the benchmark's HTTP client, lean enough not to blur a tenth of a millisecond.
 *
 *     septet-ask PORT time RUNS SECONDS REQUEST ANSWER
 *
 * sends the bytes of the file REQUEST to 127.0.0.1 over one connection, RUNS times or until SECONDS
 * have passed. It prints the status, the nanoseconds and the body's size of each run, and writes
 * the body of run N to ANSWER.N unless it equals the first.
 *
 *     septet-ask PORT rate CLIENTS SECONDS REQUEST...
 *
 * has that many clients go round the requests for that long. It prints the number of answers, the
 * nanoseconds, and the number of answers whose status or size was not that of the first round.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/os.h"

enum {
    RECEIVE_SIZE = 256 * KIB,
    CLIENTS_MAX = 256,
    HTTP_OK = 200,
};

typedef struct {
    uint16_t port;
    int socket;    /* -1 while there is no connection */
    Buffer in;     /* the answer as it came */
    size_t parsed; /* of that */
    bool closed;   /* by the server */
    int status;
    Buffer body;
} Client;

static bool client_connect(Client *client, Error *error)
{
    if (client->socket >= 0)
        return true;
    struct sockaddr_in address = {AF_INET, htons(client->port), {htonl(INADDR_LOOPBACK)}};
    client->closed = false;
    client->socket = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (client->socket < 0 ||
        setsockopt(client->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) < 0 ||
        connect(client->socket, (struct sockaddr *)&address, sizeof address) < 0)
        return fail_errno(error, errno, "cannot connect to port %u", client->port);
    return true;
}

static void client_disconnect(Client *client)
{
    if (client->socket >= 0)
        close(client->socket);
    client->socket = -1;
}

static void client_free(Client *client)
{
    client_disconnect(client);
    buffer_free(&client->in);
    buffer_free(&client->body);
}

static bool receive(Client *client, Error *error)
{
    if (client->closed)
        return fail(error, STATUS_IO, "the answer is cut short");
    char *room = buffer_reserve(&client->in, RECEIVE_SIZE + 1);
    if (!buffer_check(&client->in, error))
        return false;
    /* Else a server that writes an answer in two parts waits 40 ms for the acknowledgement. */
    setsockopt(client->socket, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
    ssize_t got = TEMP_FAILURE_RETRY(recv(client->socket, room, RECEIVE_SIZE, 0));
    if (got < 0)
        return fail_errno(error, errno, "cannot receive");
    room[got] = '\0';
    client->in.size += (size_t)got;
    client->closed = got == 0;
    return true;
}

/* The line lasts until more is received. */
static bool take_line(Client *client, Span *line, Error *error)
{
    for (;;) {
        Span rest = span_after(buffer_span(&client->in), client->parsed);
        const char *end = rest.size ? memmem(rest.data, rest.size, "\r\n", 2) : NULL;
        if (end) {
            *line = (Span){rest.data, (size_t)(end - rest.data)};
            client->parsed += line->size + 2;
            return true;
        }
        if (!receive(client, error))
            return false;
    }
}

/* SIZE_MAX takes all that comes until the server closes. */
static bool take_body(Client *client, size_t size, Error *error)
{
    for (bool to_the_end = size == SIZE_MAX;;) {
        Span part = span_after(buffer_span(&client->in), client->parsed);
        part.size = MIN(part.size, size);
        buffer_append(&client->body, part);
        client->parsed += part.size;
        size -= part.size;
        if (size == 0 || (to_the_end && client->closed))
            return buffer_check(&client->body, error);
        client->in.size = client->parsed = 0;
        if (!receive(client, error))
            return false;
    }
}

static bool take_chunks(Client *client, Error *error)
{
    for (Span line; take_line(client, &line, error);) {
        size_t size = strtoul(line.data, NULL, 16);
        if (!take_body(client, size, error) || !take_line(client, &line, error))
            return false;
        if (size == 0)
            return true;
    }
    return false;
}

static bool take_answer(Client *client, Error *error)
{
    Span line, version = SPAN("HTTP/1.1 "), length = SPAN("content-length:");
    client->in.size = client->parsed = client->body.size = 0;
    if (!take_line(client, &line, error))
        return false;
    if (!span_starts_with(line, version))
        return fail(error, STATUS_IO, "the answer is not HTTP/1.1");
    client->status = (int)strtol(line.data + version.size, NULL, 10);
    size_t size = SIZE_MAX;
    bool chunked = false, closes = false;
    while (line.size) {
        if (!take_line(client, &line, error))
            return false;
        if (span_starts_with_any_case(line, length))
            size = strtoul(line.data + length.size, NULL, 10);
        chunked |= span_equal_any_case(line, SPAN("transfer-encoding: chunked"));
        closes |= span_equal_any_case(line, SPAN("connection: close"));
    }
    bool ok = chunked ? take_chunks(client, error) : take_body(client, size, error);
    if (closes || client->closed)
        client_disconnect(client);
    return ok;
}

static bool ask(Client *client, Span request, Error *error)
{
    if (!client_connect(client, error))
        return false;
    while (request.size) {
        ssize_t sent =
            TEMP_FAILURE_RETRY(send(client->socket, request.data, request.size, MSG_NOSIGNAL));
        if (sent < 0)
            return fail_errno(error, errno, "cannot send");
        request = span_after(request, (size_t)sent);
    }
    return take_answer(client, error);
}

static bool save(const char *stem, long run, Span body, Error *error)
{
    char path[4096];
    snprintf(path, sizeof path, "%s.%ld", stem, run);
    OsFile *file = os_open(path, OS_CREATE, error);
    bool ok = file && os_write_at(file, 0, body, error);
    os_close(file);
    return ok;
}

typedef struct {
    uint16_t port;
    long count; /* of runs or of clients */
    int64_t duration;
    char **paths;
    size_t path_count;
} Order;

static bool time_runs(const Order *order, Error *error)
{
    Client client = {order->port, -1};
    Buffer request = {0}, first = {0};
    bool ok = os_read_file(order->paths[0], &request, error);
    int64_t spent = 0;
    for (long run = 0; ok && run < order->count && (run == 0 || spent < order->duration); run++) {
        ok = client_connect(&client, error);
        int64_t start = clock_now();
        ok = ok && ask(&client, buffer_span(&request), error);
        int64_t time = clock_now() - start;
        spent += time;
        Span body = buffer_span(&client.body);
        if (ok && (run == 0 || !span_equal(body, buffer_span(&first))))
            ok = save(order->paths[1], run, body, error);
        if (run == 0)
            buffer_append(&first, body);
        if (ok)
            printf("%d %lld %zu\n", client.status, (long long)time, body.size);
    }
    buffer_free(&request);
    buffer_free(&first);
    client_free(&client);
    return ok;
}

typedef struct {
    Buffer request;
    size_t answer_size;
} Query;

typedef struct {
    pthread_t thread;
    Client client;
    const Query *queries;
    size_t count, next;
    int64_t deadline;
    size_t answers, wrong;
    Error error;
} Worker;

static void *work(void *argument)
{
    Worker *worker = argument;
    Client *client = &worker->client;
    while (clock_now() < worker->deadline) {
        const Query *query = &worker->queries[worker->next++ % worker->count];
        if (!ask(client, buffer_span(&query->request), &worker->error))
            break;
        worker->answers++;
        worker->wrong += client->status != HTTP_OK || client->body.size != query->answer_size;
    }
    client_free(client);
    return NULL;
}

static bool run_workers(const Order *order, const Query *queries, Error *error)
{
    static Worker workers[CLIENTS_MAX];
    size_t started = 0, answers = 0, wrong = 0, count = order->path_count;
    int64_t start = clock_now();
    bool ok = true;
    while (ok && started < (size_t)order->count) {
        Worker *worker = &workers[started];
        *worker = (Worker){.client = {order->port, -1},
                           .queries = queries,
                           .count = count,
                           .next = started * count / (size_t)order->count,
                           .deadline = start + order->duration};
        int refusal = pthread_create(&worker->thread, NULL, work, worker);
        ok = refusal == 0 || fail_errno(error, refusal, "cannot start a client");
        started += ok;
    }
    for (Worker *worker = workers; worker < workers + started; worker++) {
        pthread_join(worker->thread, NULL);
        answers += worker->answers;
        wrong += worker->wrong;
        if (worker->error.status != STATUS_OK) {
            *error = worker->error;
            ok = false;
        }
    }
    if (ok)
        printf("%zu %lld %zu\n", answers, (long long)(clock_now() - start), wrong);
    return ok;
}

static bool measure_rate(const Order *order, Error *error)
{
    Client client = {order->port, -1};
    Query *queries = memory_zeroed(NULL, order->path_count, sizeof *queries, error);
    bool ok = queries != NULL;
    for (size_t i = 0; ok && i < order->path_count; i++) {
        ok = os_read_file(order->paths[i], &queries[i].request, error) &&
             ask(&client, buffer_span(&queries[i].request), error);
        queries[i].answer_size = client.body.size;
    }
    client_free(&client);
    ok = ok && run_workers(order, queries, error);
    for (size_t i = 0; queries && i < order->path_count; i++)
        buffer_free(&queries[i].request);
    memory_free(queries);
    return ok;
}

int main(int count, char **arguments)
{
    bool times = count == 7 && strcmp(arguments[2], "time") == 0;
    bool rates = count >= 6 && strcmp(arguments[2], "rate") == 0;
    long number = times || rates ? strtol(arguments[3], NULL, 10) : 0;
    if (number < 1 || (rates && number > CLIENTS_MAX)) {
        fputs("usage: septet-ask PORT time RUNS SECONDS REQUEST ANSWER\n"
              "       septet-ask PORT rate CLIENTS SECONDS REQUEST...\n",
              stderr);
        return 2;
    }
    Order order = {(uint16_t)strtol(arguments[1], NULL, 10), number,
                   (int64_t)(strtod(arguments[4], NULL) * (double)SECOND), arguments + 5,
                   (size_t)count - 5};
    Error error;
    if (times ? time_runs(&order, &error) : measure_rate(&order, &error))
        return 0;
    fprintf(stderr, "septet-ask: %s\n", error.message);
    return 3;
}
