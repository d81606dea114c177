#include "dsp/base/search_tree.h"

#include "dsp/base/random.h"

#include <stdbool.h>
#include <stddef.h>

static bool is_before(const TreeNode *node, TreeKey key) {
    return node->key.value < key.value || (node->key.value == key.value && node->key.order < key.order);
}

void tree_insert(TreeNode **tree, TreeNode *node, TreeKey key) {
    node->key = key;
    node->priority = (uint32_t)random_bits(&(Random){(uintptr_t)node});
    while (*tree && (*tree)->priority > node->priority)
        tree = &(*tree)->children[is_before(*tree, key)];
    // What hung in its place is split into the nodes before it and those after it.
    TreeNode **ends[2] = {&node->children[0], &node->children[1]};
    for (TreeNode *rest = *tree; rest;) {
        bool before = is_before(rest, key);
        *ends[!before] = rest;
        ends[!before] = &rest->children[before];
        rest = rest->children[before];
    }
    *ends[0] = *ends[1] = NULL;
    *tree = node;
}

void tree_remove(TreeNode **tree, const TreeNode *node) {
    while (*tree != node)
        tree = &(*tree)->children[is_before(*tree, node->key)];
    TreeNode *sides[2] = {node->children[0], node->children[1]};
    while (sides[0] && sides[1]) {
        int side = sides[1]->priority > sides[0]->priority;
        *tree = sides[side];
        tree = &sides[side]->children[!side];
        sides[side] = *tree;
    }
    *tree = sides[0] ? sides[0] : sides[1];
}

const TreeNode *tree_first_from(const TreeNode *tree, TreeKey key) {
    const TreeNode *first = NULL;
    while (tree) {
        bool before = is_before(tree, key);
        first = before ? first : tree;
        tree = tree->children[before];
    }
    return first;
}
