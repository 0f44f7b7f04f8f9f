#include "cluster/route.h"

Route *route_create(Stage *stage, ShardMap *map, const LinkOptions *options, Error *error)
{
    Route *route =
        memory_zeroed(NULL, 1, sizeof *route + map->replicas.count * sizeof(int64_t), error);
    if (!route) {
        map_free(map);
        return NULL;
    }
    *route = (Route){1, *map};
    *map = (ShardMap){0};
    if ((route->glossary = glossary_create(&route->map, options->cache, error)) &&
        (route->link = link_create(stage, &route->map, options, error)))
        return route;
    route_release(route);
    return NULL;
}

Route *route_retain(Route *route)
{
    route->references++;
    return route;
}

void route_release(Route *route)
{
    if (!route || --route->references)
        return;
    link_destroy(route->link);
    glossary_destroy(route->glossary);
    map_free(&route->map);
    memory_free(route);
}
