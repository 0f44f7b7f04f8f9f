/* The way from the root of an index down to a key or a row, one index page at a time. */
#include "isam/server.h"

Descent descent_start(const IsamIndex *index, Target target)
{
    return (Descent){.target = target, .page = index->shape.root, .level = index->shape.levels};
}

bool descent_node(const Descent *descent, const IsamIndex *index, Span payload, Node *node,
                  Error *error)
{
    return node_open(node, payload, descent->level, index->rotated) ||
           page_file_damaged(index->file, descent->page, "it is not the index page it should be",
                             error);
}

Work descent_go(Descent *descent, const IsamIndex *index, unsigned level, Span *payload,
                Error *error)
{
    Isam *isam = index->server;
    for (;; descent->level--) {
        const uint8_t *data = page_cache_find(&isam->cache, index->serial, descent->page);
        if (!data)
            return WORK_NEEDS_PAGE;
        isam->hits++;
        *payload = (Span){(const char *)data, isam->cache.payload_size};
        if (descent->level == level)
            return WORK_DONE;
        Node node;
        if (!descent_node(descent, index, *payload, &node, error))
            return WORK_FAILED;
        unsigned child = node_find(&node, 0, &descent->target);
        descent->page = node_entry(&node, child).page;
        if (child + 1 < node.count) {
            descent->has_next = true;
            descent->next = node_entry(&node, child + 1).first;
        }
    }
}

void descent_ask(const Descent *descent, const IsamIndex *index, Actor *self, PfsRead *read,
                 const Page **page)
{
    index->server->misses++;
    read->reply_to = self;
    read->file = index->file;
    read->first = descent->page;
    read->numbers = NULL;
    read->count = 1;
    read->pages = page;
    pfs_read(self, read);
}

bool descent_receive(const IsamIndex *index, PfsRead *read)
{
    Isam *isam = index->server;
    bool ok = read->pinned && page_cache_add(&isam->cache, index->serial, read->first,
                                             read->pages[0]->data, &read->error);
    pfs_release(&isam->actor, read);
    return ok;
}
