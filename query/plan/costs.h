/* What work costs, in nanoseconds. Only the ratios matter. */
#ifndef QUERY_PLAN_COSTS_H
#define QUERY_PLAN_COSTS_H

#define COST_ROUND_TRIP 15000.0 /* to ISAM and PFS, while nothing else can be done */
#define COST_CURSOR 4000.0      /* the work of such a trip, where trips overlap */
#define COST_PAGE 1500.0
#define COST_GROUP 160.0 /* to unpack one for a few keys */
#define COST_SCAN 2.0    /* the rest are for a row */
#define COST_COPY 2.0
#define COST_SORT_KEY 12.0
#define COST_SEEK_KEY 15.0
#define COST_MERGE 2.5
#define COST_BUILD 12.0
#define COST_PROBE 6.0
#define COST_CACHE_MISS 12.0
#define COST_COMPUTE 30.0

#define COST_NETWORK_TRIP 400000.0 /* to the shards, with their planning */
#define COST_CELL 8.0              /* to move one */
#define COST_TERM 300.0            /* to fetch one on a shard, move it, and give it an id here */
#define COST_KEY 700.0             /* to move one to a shard, and find it there */

#define ROWS_A_GROUP 128.0
#define ROWS_A_PAGE 4000.0
#define ROWS_IN_CACHE 100000.0 /* of a hash table */
#define ROWS_A_BATCH 65536.0   /* of an index join */

/* Less work than this is not worth waking another thread for. */
#define COST_WORTH_A_THREAD 1500000.0
#define COST_WORTH_A_SPLIT 1000000.0  /* nor this splitting across the workers */
#define COST_A_SHARE 250000.0         /* the least work of each of them then */
#define COST_A_PART 4000000.0         /* and of each range, if they take several */
#define COST_A_TAPERED_PART 100000.0  /* and of the last ones, which are smaller, */
#define COST_A_PROBING_PART 1000000.0 /* unless each reads pages again */

#endif
