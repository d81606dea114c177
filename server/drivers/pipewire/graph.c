#include "server/drivers/pipewire/graph.h"

#include <spa/utils/string.h>

static void note_node(PipeWireGraph *graph, const struct spa_dict *props) {
    const char *class = spa_dict_lookup(props, PW_KEY_MEDIA_CLASS);
    const char *name = spa_dict_lookup(props, PW_KEY_NODE_NAME);
    if (!name || !(spa_streq(class, "Audio/Sink") || spa_streq(class, "Audio/Duplex")))
        return;
    graph->has_wanted |= !graph->wanted || spa_streq(name, graph->wanted);
    graph->wanted_returned |= graph->stream && spa_streq(name, graph->wanted);
    size_t used = strlen(graph->devices);
    snprintf(graph->devices + used, sizeof graph->devices - used, "%s%s", used ? ", " : "", name);
}

static void note_link(PipeWireGraph *graph, uint32_t id, const struct spa_dict *props) {
    uint32_t from;
    if (graph->stream && graph->link_count < MAX_GRAPH_LINKS &&
        spa_atou32(spa_dict_lookup(props, PW_KEY_LINK_OUTPUT_NODE), &from, 10) &&
        from == pw_stream_get_node_id(graph->stream))
        graph->links[graph->link_count++] = id;
}

static void on_added(void *context, uint32_t id, uint32_t permissions, const char *type, uint32_t version,
                     const struct spa_dict *props) {
    (void)permissions;
    (void)version;
    if (props && spa_streq(type, PW_TYPE_INTERFACE_Node))
        note_node(context, props);
    else if (props && spa_streq(type, PW_TYPE_INTERFACE_Link))
        note_link(context, id, props);
}

static void on_removed(void *context, uint32_t id) {
    PipeWireGraph *graph = context;
    for (int i = 0; i < graph->link_count; i++)
        if (graph->links[i] == id)
            graph->links[i] = graph->links[--graph->link_count];
}

bool graph_watch(PipeWireGraph *graph, struct pw_core *core, const char *wanted, Error *error) {
    static const struct pw_registry_events EVENTS = {PW_VERSION_REGISTRY_EVENTS, .global = on_added,
                                                     .global_remove = on_removed};
    graph->wanted = wanted;
    if (!(graph->registry = pw_core_get_registry(core, PW_VERSION_REGISTRY, 0)))
        return fail_memory(error);
    pw_registry_add_listener(graph->registry, &graph->listener, &EVENTS, graph);
    return true;
}

void graph_forget(PipeWireGraph *graph) {
    if (!graph->registry)
        return;
    spa_hook_remove(&graph->listener);
    pw_proxy_destroy((struct pw_proxy *)graph->registry);
}
