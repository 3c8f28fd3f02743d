//go:build cgo

// Twice the lanes and twice the registers of product.c, and the same results to the last bit.
#define WIDE
#include "product.h"

PANEL(panel_of_one, 8, 1)
PANEL(panel_of_two, 8, 2)
PANEL(panel_of_three, 8, 3)
PANEL(panel_of_four, 6, 4)

KERNEL static void next_panel(product *p, float *packed) {
    if (p->n <= LANES) {
        panel_of_one(p, packed);
    } else if (p->n <= 2 * LANES) {
        panel_of_two(p, packed);
    } else if (p->n <= 3 * LANES || (p->n > 4 * LANES && p->n <= 5 * LANES)) {
        // Four vectors need the fewest loads, but not if they leave a slow panel of one.
        p->n = smaller(p->n, 3 * LANES);
        panel_of_three(p, packed);
    } else {
        p->n = smaller(p->n, 4 * LANES);
        panel_of_four(p, packed);
    }
}

KERNEL void wide_multiply(product p) { by_panels(p, 4, next_panel); }
