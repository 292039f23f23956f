/* The loops of plain_kernel.py, which says what each one does. Sizes are checked in _kernel.c. */

#pragma once

#include <stdint.h>

#define PLACES 32
#define LIMIT 1e4f
#define RUN 256
#define MOST_STRAYS 8

/* Complex numbers, as I and Q in turn. */
typedef struct {
    float *values;
    int64_t count;
} Signal;

typedef struct {
    const float *taps;
    int64_t width; /* Floats in each place's filter: a multiple of 8. */
} Bank;

typedef struct {
    const void *values;
    char kind;
    float scale;
} Raw;

typedef struct {
    const double *frequencies;
    const float *amplitudes;
    int64_t count;
} Strays;

/* What `strobe` adds up in each cell of `bits` bits. */
typedef struct {
    int bits;
    float *squares, *powers, *sums;
} Cells;

typedef struct {
    void (*mix)(Raw raw, Strays strays, double frequency, int64_t length, Signal sums);
    void (*moments)(Signal signal, Bank bank, const int64_t *starts, int64_t rows, int64_t step,
                    int bits, float *sums);
    void (*strobe)(Signal signal, Bank bank, const int64_t *knots, int64_t rows, int bits,
                   float *values, Cells cells);
    void (*average)(Signal series, const float *turns, float *out);
    void (*halve)(Signal series, float *out);
    void (*soften)(const float *values, Signal axes, int bits, int8_t *soft);
} Loops;

/* _loops.h, compiled for any processor, and again for those with AVX2 and FMA. */
extern const Loops portable_loops;
#ifdef __x86_64__
extern const Loops avx2_loops;
#endif
