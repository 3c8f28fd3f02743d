//go:build cgo && (amd64 || arm64)

#include "product.h"

PANEL(panel_of_one, 8, 1)
PANEL(panel_of_two, 6, 2)
PANEL(panel_of_three, 4, 3)

// panel_of_four serves a row or two, which need its width to hide the latency of a multiply-add.
KERNEL static void panel_of_four(const product *p) { tiles(p, 2, 4, LANES); }

KERNEL static void next_panel(product *p, float *packed) {
    if (p->m <= 2 && p->n >= 4 * LANES) {
        p->n = 4 * LANES;
        panel_of_four(p);
    } else if (p->n <= LANES) {
        panel_of_one(p, packed);
    } else if (p->n <= 2 * LANES || (p->n > 3 * LANES && p->n <= 4 * LANES)) {
        // Three vectors need the fewest loads, but not if they leave a slow panel of one.
        p->n = smaller(p->n, 2 * LANES);
        panel_of_two(p, packed);
    } else {
        p->n = smaller(p->n, 3 * LANES);
        panel_of_three(p, packed);
    }
}

KERNEL void vector_multiply(product p) { by_panels(p, 3, next_panel); }
