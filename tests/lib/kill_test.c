/* A writer is killed again and again, in each mode, while other processes read. No acknowledged
 * commit may be lost, and no half of one be seen. SEPTET_KILL_ROUNDS sets how often.
 *
 * Each of the writer's threads has a graph. Its commit n sets a counter there to n, adds some items
 * that hold n, and deletes those of commit n - WINDOW. So the counter tells what the graph holds.
 */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/buffer.h"
#include "tests/lib/calls.h"

enum {
    LANES = 2,
    READERS = 2,
    WINDOW = 8,
};

/* In memory that all the processes share. */
typedef struct {
    atomic_uint_fast64_t acknowledged[LANES];
    atomic_bool over;
} Board;

static Board *board;
static SeptetStore *store;
static int ticks[2]; /* a pipe, with a byte for each commit */

/* Now and then a commit outgrows the write buffer. */
static uint64_t items_of(uint64_t commit)
{
    return commit % 23 ? 1 + commit % 7 : 600;
}

static uint64_t counter_of(size_t lane, SeptetSnapshot *snapshot)
{
    char query[100];
    snprintf(query, sizeof query, "SELECT (SUM(?n) AS ?sum) { GRAPH <e:g%zu> { <e:at> ?p ?n } }",
             lane);
    return ask_number(store, snapshot, query);
}

/* Gives the lane's counter, and adds its statements to `*triples`. */
static uint64_t check_lane(size_t lane, SeptetSnapshot *snapshot, uint64_t *triples)
{
    uint64_t counter = counter_of(lane, snapshot), whole = counter > 0;
    for (uint64_t commit = counter; commit > 0 && commit + WINDOW > counter; commit--)
        whole += items_of(commit);
    char query[300];
    snprintf(query, sizeof query,
             "SELECT (COUNT(*) AS ?count) { GRAPH <e:g%zu> { ?s ?p ?n } "
             "FILTER (?n <= %ju && ?n + %d > %ju && "
             "(?s = <e:at> || STRSTARTS(STR(?s), CONCAT('e:item', STR(?n), '-')))) }",
             lane, (uintmax_t)counter, WINDOW, (uintmax_t)counter);
    if (ask_number(store, snapshot, query) != whole)
        ck_abort_msg("lane %zu is torn at commit %ju", lane, (uintmax_t)counter);
    *triples += whole;
    return counter;
}

/* While the writer is dead, each lane is at most the one commit ahead that was under way. */
static void check_store(bool writer_is_dead)
{
    uint64_t least[LANES], triples = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        least[lane] = board->acknowledged[lane];
    SeptetSnapshot *snapshot = septet_snapshot(store, &cause);
    assert_works(snapshot);
    for (size_t lane = 0; lane < LANES; lane++) {
        uint64_t counter = check_lane(lane, snapshot, &triples);
        if (counter < least[lane] || (writer_is_dead && counter > least[lane] + 1))
            ck_abort_msg("lane %zu is at %ju, and %ju was acknowledged", lane, (uintmax_t)counter,
                         (uintmax_t)least[lane]);
        if (writer_is_dead)
            board->acknowledged[lane] = counter;
    }
    SeptetInfo *info = septet_info(snapshot, &cause);
    assert_works(info);
    if (info->triples != triples)
        ck_abort_msg("%ju triples in place of %ju", (uintmax_t)info->triples, (uintmax_t)triples);
    septet_info_free(info);
    septet_snapshot_free(snapshot);
}

static void put_data(Buffer *text, const char *verb, size_t lane, uint64_t counter, uint64_t commit)
{
    buffer_printf(text, "%s DATA { GRAPH <e:g%zu> { <e:at> <e:is> %ju .", verb, lane,
                  (uintmax_t)counter);
    for (uint64_t i = 0; commit > 0 && i < items_of(commit); i++)
        buffer_printf(text, "<e:item%ju-%ju> <e:of> %ju .", (uintmax_t)commit, (uintmax_t)i,
                      (uintmax_t)commit);
    buffer_puts(text, "} } ;");
}

static void *write_lane(void *acknowledged)
{
    size_t lane = (size_t)((atomic_uint_fast64_t *)acknowledged - board->acknowledged);
    Buffer text = {0};
    for (uint64_t commit = board->acknowledged[lane] + 1; !board->over; commit++) {
        text.size = 0;
        put_data(&text, "DELETE", lane, commit - 1, commit > WINDOW ? commit - WINDOW : 0);
        put_data(&text, "INSERT", lane, commit, commit);
        assert_works(septet_update(store, (SeptetText){text.data, text.size}, NULL, NULL, &cause));
        board->acknowledged[lane] = commit;
        must(write(ticks[1], "", 1) == 1);
    }
    return NULL;
}

static void open_store(uint64_t flags, SeptetDurability mode)
{
    SeptetOpenOptions options = {sizeof options,     flags,
                                 .cache = 4 * MIB,   .threads = 1,
                                 .durability = mode, .write_buffer = 32 * KIB};
    assert_works(store = septet_open(scratch_path("db"), &options, &cause));
}

static void be_writer(SeptetDurability mode)
{
    open_store(SEPTET_OPEN_WRITE, mode);
    pthread_t thread;
    for (size_t lane = 1; lane < LANES; lane++)
        must(pthread_create(&thread, NULL, write_lane, &board->acknowledged[lane]) == 0);
    write_lane(&board->acknowledged[0]);
}

/* One reader stays open, and the other opens the store anew each time. */
static void be_reader(bool reopens)
{
    open_store(0, 0);
    while (!board->over) {
        check_store(false);
        if (reopens) {
            septet_close(store);
            open_store(0, 0);
        }
        usleep(3000);
    }
    check_store(false);
}

/* The child ends with the test, whatever becomes of that. */
static pid_t start_child(void)
{
    pid_t child = fork();
    must(child >= 0);
    if (child == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    return child;
}

static int wait_for(pid_t child)
{
    int status;
    must(waitpid(child, &status, 0) == child);
    return status;
}

/* The kill comes after some commits or, in every fifth round, while the store is being opened. */
static void run_round(SeptetDurability mode, uint64_t *seed)
{
    must(pipe(ticks) == 0);
    pid_t writer = start_child();
    if (writer == 0) {
        be_writer(mode);
        _exit(1);
    }
    close(ticks[1]);
    uint64_t most = mode == SEPTET_FSYNC_CHECKPOINT ? 6 : 40;
    char tick;
    for (uint64_t count = random_below(seed, 5) ? 1 + random_below(seed, most) : 0; count > 0;
         count--)
        ck_assert_msg(read(ticks[0], &tick, 1) == 1, "the writer ended by itself");
    usleep(random_below(seed, 5000));
    kill(writer, SIGKILL);
    int status = wait_for(writer);
    ck_assert_msg(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL, "the writer failed");
    close(ticks[0]);

    open_store(0, 0);
    check_store(true);
    septet_close(store);
}

START_TEST(a_killed_writer_loses_nothing)
{
    board = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    must(board != MAP_FAILED);
    open_store(SEPTET_OPEN_NEW, _i);
    septet_close(store);
    pid_t readers[READERS];
    for (int i = 0; i < READERS; i++) {
        readers[i] = start_child();
        if (readers[i] == 0) {
            be_reader(i % 2);
            _exit(0);
        }
    }
    uint64_t seed = (uint64_t)_i;
    for (uint64_t rounds = setting("SEPTET_KILL_ROUNDS", 5); rounds > 0; rounds--)
        run_round(_i, &seed);
    board->over = true;
    for (int i = 0; i < READERS; i++)
        ck_assert_msg(wait_for(readers[i]) == 0, "a reader failed");

    open_store(SEPTET_OPEN_WRITE, _i);
    assert_works(septet_checkpoint(store, &cause));
    check_store(true);
    septet_close(store);
    ck_assert_uint_gt(board->acknowledged[0] + board->acknowledged[1], 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_killed_writer_loses_nothing, SEPTET_FSYNC_WAL,
                        SEPTET_FSYNC_CHECKPOINT + 1);
}
