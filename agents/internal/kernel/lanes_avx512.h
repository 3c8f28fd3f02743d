// The vector type of lanes.h with AVX-512, as far as matrix products need it.
#include <immintrin.h>

#define KERNEL __attribute__((target("avx512f")))
#define INLINE KERNEL static inline __attribute__((always_inline))

enum { LANES = 16 };

typedef __m512 vec;

INLINE vec splat(float x) { return _mm512_set1_ps(x); }
INLINE vec madd(vec a, vec b, vec c) { return _mm512_fmadd_ps(a, b, c); }

INLINE vec load(const float *p, long w) {
    return w == LANES ? _mm512_loadu_ps(p) : _mm512_maskz_loadu_ps((1 << w) - 1, p);
}

INLINE void store(float *p, long w, vec x) {
    if (w == LANES) {
        _mm512_storeu_ps(p, x);
    } else {
        _mm512_mask_storeu_ps(p, (1 << w) - 1, x);
    }
}
