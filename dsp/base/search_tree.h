// An ordered set whose nodes belong to the caller, so it never allocates. It is a treap: each call takes time
// that grows with the logarithm of its size. A tree is a pointer to its root, NULL when empty. Any one
// thread.
#pragma once

#include <stdint.h>

// Ordered by `value`, which is not NaN, and then by `order`. No two nodes of a tree have the same key.
typedef struct {
    double value;
    uint64_t order;
} TreeKey;

typedef struct TreeNode {
    struct TreeNode *children[2];
    TreeKey key;
    uint32_t priority;
    int item; // the caller's own
} TreeNode;

void tree_insert(TreeNode **tree, TreeNode *node, TreeKey key);

// The node must be in the tree.
void tree_remove(TreeNode **tree, const TreeNode *node);

// The first node whose key is not before `key`, or NULL.
const TreeNode *tree_first_from(const TreeNode *tree, TreeKey key);
