/* The glossary: the IRIs of earlier large streams, which shards need not decode and send again.
 * It is to a coordinator what the buffer pool is to a store, and holds no rows.
 *
 * A query keeps one edition from its start to its end, and its local terms begin with that one's
 * IRIs. Editions never change. Queries note the IRIs that they still get as text, and the end of a
 * query makes a new edition once those have cost about as much as that will. Any thread may call
 * these functions. Want of memory only makes the glossary learn less.
 */
#ifndef CLUSTER_GLOSSARY_H
#define CLUSTER_GLOSSARY_H

#include "cluster/map.h"
#include "cluster/rows.h"

typedef struct Glossary Glossary;

/* All that it holds takes at most `memory` bytes. The map must outlive it. */
Glossary *glossary_create(const ShardMap *map, size_t memory, Error *error);

/* Every edition must have been given back. Takes NULL. */
void glossary_destroy(Glossary *glossary);

/* The newest edition, which goes by its IRIs. */
const Names *glossary_borrow(Glossary *glossary);

/* For a plain thread, since it may make a new edition. */
void glossary_give_back(Glossary *glossary, const Names *edition);

/* Whether notes are of use. They are not with little memory, nor before a second query, since many
 * a program has only one. */
bool glossary_listens(const Glossary *glossary);

/* For terms that came with a numbering. */
void glossary_note(Glossary *glossary, size_t shard, const RowTerms *terms);

/* The summaries of all its maps of the shard's ids. */
Span edition_summary(const Names *edition, size_t shard);

/* Both may give NULL. */
const IdMap *edition_map(const Names *edition, size_t shard, uint64_t numbering);
const IdMap *edition_newest_map(const Names *edition, size_t shard);

#endif
