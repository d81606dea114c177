#include "server/engine/resources.h"

#include <stdlib.h>

static void destroy_plain(Resource *resource) {
    free(resource);
}

void *resource_create(size_t size) {
    Resource *resource = calloc(1, size);
    if (resource)
        resource->destroy = destroy_plain;
    return resource;
}

void resource_destroy(Resource *resource) {
    if (resource)
        resource->destroy(resource);
}
