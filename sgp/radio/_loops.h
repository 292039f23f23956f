/* The loops, in the vector notation of GCC and Clang. The includer sets LOOPS, LANES and TARGET. */

#include "_kernel.h"

#include <math.h>
#include <string.h>

#define INLINE TARGET static inline __attribute__((always_inline))
#define PAIRS (LANES / 2) /* Complex numbers in a vector. */

typedef float Vector __attribute__((vector_size(4 * LANES)));
typedef int32_t Mask __attribute__((vector_size(4 * LANES)));

/* Sizes are compared as integers, since compilers keep scalar what a NaN may reach. */
typedef union {
    float number;
    int32_t bits;
} Float;

#if defined(__clang__) || __GNUC__ >= 12
#define PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define PICK(a, b, ...) __builtin_shuffle(a, b, (Mask){__VA_ARGS__})
#endif

#if LANES == 8
#define SWAPPED(v) PICK(v, v, 1, 0, 3, 2, 5, 4, 7, 6)
#define REALS(v) PICK(v, v, 0, 0, 2, 2, 4, 4, 6, 6)
#define IMAGINARIES(v) PICK(v, v, 1, 1, 3, 3, 5, 5, 7, 7)
#define EACH(i, q) ((Vector){i, q, i, q, i, q, i, q})
#define RAMP ((Vector){0, 0, 1, 1, 2, 2, 3, 3})
#define FOLDED(a, b) (PICK(a, b, 0, 1, 8, 9, 4, 5, 12, 13) + PICK(a, b, 2, 3, 10, 11, 6, 7, 14, 15))
#else
#define SWAPPED(v) PICK(v, v, 1, 0, 3, 2)
#define REALS(v) PICK(v, v, 0, 0, 2, 2)
#define IMAGINARIES(v) PICK(v, v, 1, 1, 3, 3)
#define EACH(i, q) ((Vector){i, q, i, q})
#define RAMP ((Vector){0, 0, 1, 1})
#define FOLDED(a, b) (PICK(a, b, 0, 1, 4, 5) + PICK(a, b, 2, 3, 6, 7))
#endif

INLINE Vector get(const float *from)
{
    Vector v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE void put(float *to, Vector v)
{
    memcpy(to, &v, sizeof v);
}

INLINE Vector product(Vector a, Vector b)
{
    return a * REALS(b) + SWAPPED(a) * (IMAGINARIES(b) * EACH(-1, 1));
}

/* The sums of a's even and odd lanes, and then of b's. */
INLINE void fold(Vector a, Vector b, float *sums)
{
    Vector both = FOLDED(a, b);
#if LANES == 8
    both += PICK(both, both, 4, 5, 6, 7, 0, 1, 2, 3);
#endif
    memcpy(sums, &both, 4 * sizeof(float));
}

INLINE int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

INLINE int64_t within(int64_t index, int64_t count)
{
    return index < 0 ? 0 : least(index, count);
}

/* Asks for samples that are wanted soon. The processor does not foresee reading in strides. */
INLINE void fetch(Signal signal, int64_t first, int64_t count)
{
    for (int64_t at = first < 0 ? 0 : first; at < least(first + count, signal.count); at += 8)
        __builtin_prefetch(signal.values + 2 * at);
}

/* ---- Tuning. It goes a RUN at a time, which stays in the nearest cache. ---- */

INLINE void load(Raw raw, int64_t first, int64_t count, float *restrict out)
{
    if (raw.kind == 'B')
        for (int64_t i = 0; i < count; i++)
            out[i] = (((const uint8_t *)raw.values)[first + i] - 127.5f) * raw.scale;
    else if (raw.kind == 'b')
        for (int64_t i = 0; i < count; i++)
            out[i] = ((const int8_t *)raw.values)[first + i] * raw.scale;
    else if (raw.kind == 'h')
        for (int64_t i = 0; i < count; i++)
            out[i] = ((const int16_t *)raw.values)[first + i] * raw.scale;
    else
        for (int64_t i = 0; i < count; i++) {
            Float x = {((const float *)raw.values)[first + i] * raw.scale}, top = {LIMIT};
            int32_t size = x.bits & INT32_MAX, held = size < top.bits ? size : top.bits;
            x.bits = size < 0x7F800000 ? (x.bits ^ size) | held : 0;
            out[i] = x.number;
        }
}

/* A tone is a table of one run, times a phasor that is kept in double precision. */
typedef struct {
    Vector table[RUN / PAIRS];
    double i, q, step_i, step_q;
} Tone;

INLINE void turn(double *i, double *q, double by_i, double by_q)
{
    double turned = *i * by_i - *q * by_q;
    *q = *i * by_q + *q * by_i;
    *i = turned;
}

INLINE void start_tone(Tone *tone, double frequency)
{
    double i = 1, q = 0, by_i = cos(2 * M_PI * frequency), by_q = sin(2 * M_PI * frequency);
    float *table = (float *)tone->table;
    for (int n = 0; n < RUN; n++, turn(&i, &q, by_i, by_q))
        table[2 * n] = (float)i, table[2 * n + 1] = (float)q;
    tone->i = 1, tone->q = 0, tone->step_i = i, tone->step_q = q;
}

INLINE Vector next_phasor(Tone *tone)
{
    Vector phasor = EACH((float)tone->i, (float)tone->q);
    turn(&tone->i, &tone->q, tone->step_i, tone->step_q);
    return phasor;
}

INLINE void subtract(Tone *tone, const float *amplitude, Vector *run)
{
    Vector phasor = next_phasor(tone), place = RAMP;
    Vector base = product(EACH(amplitude[0], amplitude[1]), phasor);
    Vector slope = product(EACH(amplitude[2], amplitude[3]), phasor);
    for (int i = 0; i < RUN / PAIRS; i++, place += PAIRS)
        run[i] -= product(base + slope * place, tone->table[i]);
}

INLINE void shift(Tone *tone, const Vector *run, float *out)
{
    Vector phasor = next_phasor(tone);
    for (int i = 0; i < RUN / PAIRS; i++)
        put(out + LANES * i, product(product(run[i], phasor), tone->table[i]));
}

/* Adds `count` samples to `sum`. */
INLINE void add_on(const float *p, int64_t count, float *sum)
{
    float part[2] = {sum[0], sum[1]};
    if (count >= 2 * PAIRS) {
        Vector even = {0}, odd = {0};
        for (; count >= 2 * PAIRS; count -= 2 * PAIRS, p += 2 * LANES)
            even += get(p), odd += get(p + LANES);
        float sums[4];
        fold(even, odd, sums);
        part[0] += sums[0] + sums[2], part[1] += sums[1] + sums[3];
    }
    for (; count; count--, p += 2)
        part[0] += p[0], part[1] += p[1];
    sum[0] = part[0], sum[1] = part[1];
}

TARGET static void mix(Raw raw, Strays strays, double frequency, int64_t length, Signal sums)
{
    Tone tone, tones[MOST_STRAYS];
    start_tone(&tone, -frequency);
    for (int k = 0; k < strays.count; k++)
        start_tone(&tones[k], strays.frequencies[k]);
    Vector run[RUN / PAIRS] = {0};
    float *sum = sums.values;
    int64_t total = length * sums.count, runs = (total + RUN - 1) / RUN, lacking = length;
    for (int64_t at = 0; at < runs; at++) {
        int64_t count = least(RUN, total - at * RUN);
        load(raw, 2 * RUN * at, 2 * count, (float *)run);
        for (int k = 0; k < strays.count; k++)
            subtract(&tones[k], strays.amplitudes + 4 * (k * runs + at), run);
        if (length == 1 && count == RUN) {
            shift(&tone, run, sum);
            sum += 2 * RUN;
            continue;
        }
        if (frequency != 0)
            shift(&tone, run, (float *)run);
        for (int64_t done = 0, taken; done < count; done += taken) {
            if (lacking == length)
                sum[0] = sum[1] = 0;
            add_on((float *)run + 2 * done, taken = least(count - done, lacking), sum);
            if (!(lacking -= taken))
                lacking = length, sum += 2;
        }
    }
}

/* ---- The matched filter ---- */

/* The outputs at PAIRS positions `step` apart. They must be `inside` the signal, or are put there. */
INLINE Vector filtered(Signal signal, Bank bank, int64_t position, int64_t step, int inside)
{
    const float *x[PAIRS], *h[PAIRS];
    Vector sums[PAIRS];
    for (int k = 0; k < PAIRS; k++, position += step) {
        int64_t end = (signal.count - bank.width / 2 + 1) << 32;
        int64_t at = inside ? position : position < 0 ? 0 : least(position, end - 1);
        x[k] = signal.values + 2 * (at >> 32);
        h[k] = bank.taps + bank.width * ((uint32_t)at >> 27);
        sums[k] = get(x[k]) * get(h[k]);
    }
    for (int64_t i = LANES; i < bank.width; i += LANES)
        for (int k = 0; k < PAIRS; k++)
            sums[k] += get(x[k] + i) * get(h[k] + i);
    Vector low = FOLDED(sums[0], sums[1]);
#if LANES == 8
    Vector high = FOLDED(sums[2], sums[3]);
    low = PICK(low, high, 0, 1, 2, 3, 12, 13, 14, 15) + PICK(low, high, 4, 5, 6, 7, 8, 9, 10, 11);
#endif
    return low;
}

INLINE int is_inside(Signal signal, Bank bank, int64_t first, int64_t last)
{
    int64_t end = (signal.count - bank.width / 2 + 1) << 32;
    return first >= 0 && last >= 0 && first < end && last < end;
}

INLINE void moments_row(Signal signal, Bank bank, int64_t at, int64_t step, int bits, int inside,
                        float *sums)
{
    Vector squares[4 / PAIRS] = {0}, crossed[4 / PAIRS] = {0};
    for (int bit = 0; bit < bits; bit++)
        for (int part = 0; part < 4 / PAIRS; part++, at += PAIRS * step) {
            Vector z = filtered(signal, bank, at, step, inside);
            squares[part] += z * z;
            crossed[part] += z * SWAPPED(z);
        }
    for (int quarter = 0; quarter < 4; quarter++) {
        memcpy(sums + 4 * quarter, (float *)squares + 2 * quarter, 2 * sizeof(float));
        memcpy(sums + 4 * quarter + 2, (float *)crossed + 2 * quarter, 2 * sizeof(float));
    }
}

TARGET static void moments(Signal signal, Bank bank, const int64_t *starts, int64_t rows,
                           int64_t step, int bits, float *sums)
{
    for (int64_t row = 0; row < rows; row++, sums += 16) {
        int64_t at = starts[row];
        if (row + 1 < rows)
            fetch(signal, starts[row + 1] >> 32, (4 * bits * step >> 32) + bank.width / 2);
        if (!is_inside(signal, bank, at, at + 4 * bits * step))
            moments_row(signal, bank, at, step, bits, 0, sums);
        else if (bank.width == 16) /* Up to 5 samples a bit, where speed counts most: unrolled. */
            moments_row(signal, (Bank){bank.taps, 16}, at, step, bits, 1, sums);
        else
            moments_row(signal, bank, at, step, bits, 1, sums);
    }
}

/* Filters the `bits` bits of one cell, and adds up their squares and the samples under them. */
INLINE void strobe_cell(Signal signal, Bank bank, int64_t at, int64_t step, int bits, int inside,
                        float *values, Cells cells, int64_t cell)
{
    Vector squares = {0}, crossed = {0};
    for (int bit = 0; bit < bits; bit += PAIRS) {
        Vector z = filtered(signal, bank, at + bit * step, step, inside);
        put(values + 2 * bit, z);
        squares += z * z;
        crossed += z * SWAPPED(z);
    }
    float sums[4], under[2] = {0};
    fold(squares, crossed, sums);
    cells.squares[2 * cell] = sums[0] - sums[1], cells.squares[2 * cell + 1] = sums[2] + sums[3];
    cells.powers[cell] = sums[0] + sums[1];
    int64_t edge = at + (bank.width / 4 << 32) - (step >> 1);
    int64_t first = within(edge >> 32, signal.count);
    int64_t end = within((edge + bits * step) >> 32, signal.count);
    if (end > first)
        add_on(signal.values + 2 * first, end - first, under);
    cells.sums[2 * cell] = under[0], cells.sums[2 * cell + 1] = under[1];
}

TARGET static void strobe(Signal signal, Bank bank, const int64_t *knots, int64_t rows, int bits,
                          float *values, Cells cells)
{
    for (int64_t row = 0, cell = 0; row < rows; row++) {
        int64_t at = knots[row], span = knots[row + 1] - at, step = span / bits - (span % bits < 0);
        int inside = is_inside(signal, bank, at, at + bits * step);
        for (int bit = 0; bit < bits; bit += cells.bits, at += cells.bits * step, cell++) {
            float *out = values + 2 * cell * cells.bits;
            if (!inside)
                strobe_cell(signal, bank, at, step, cells.bits, 0, out, cells, cell);
            else if (bank.width == 32 && cells.bits == 16) /* The commonest case, unrolled. */
                strobe_cell(signal, (Bank){bank.taps, 32}, at, step, 16, 1, out, cells, cell);
            else
                strobe_cell(signal, bank, at, step, cells.bits, 1, out, cells, cell);
        }
    }
}

/* ---- The carrier's phase, and the soft bits ---- */

TARGET static void average(Signal series, const float *turns, float *out)
{
    const float *x = series.values;
    float i = 0, q = 0;
    for (int64_t at = 0; at < 2 * series.count; at += 2) {
        out[at] = i * turns[at] + (x[at] - q * turns[at + 1]);
        out[at + 1] = q = i * turns[at + 1] + (x[at + 1] + q * turns[at]);
        i = out[at];
    }
    i = q = 0;
    for (int64_t at = 2 * series.count - 2; at >= 0; at -= 2) {
        out[at] += i, out[at + 1] += q;
        float sum_i = i + x[at], sum_q = q + x[at + 1];
        i = sum_i * turns[at] + sum_q * turns[at + 1];
        q = sum_q * turns[at] - sum_i * turns[at + 1];
    }
}

/* A number plus its own size points half way to it. Left of the origin, that sum is found from the
 * number's mirror image, which loses no precision. */
TARGET static void halve(Signal series, float *out)
{
    float last_i = 1, last_q = 0, sign = 1;
    for (int64_t at = 0; at < 2 * series.count; at += 2) {
        float x = series.values[at], y = series.values[at + 1];
        float sum = sqrtf(x * x + y * y) + fabsf(x) + 1e-18f, scale = 1 / sqrtf(sum * sum + y * y);
        float i = (x < 0 ? y : sum) * scale, q = (x < 0 ? sum : y) * scale;
        sign *= copysignf(1, i * last_i + q * last_q);
        out[at] = sign * (last_i = i), out[at + 1] = sign * (last_q = q);
    }
}

INLINE int8_t rounded_outward(float level)
{
    Float x = {level}, top = {127};
    int32_t sign = x.bits >> 31, size = x.bits & INT32_MAX;
    x.bits = size < top.bits ? size : top.bits;
    int32_t whole = (int32_t)x.number;
    whole += (float)whole != x.number;
    return (int8_t)((whole ^ sign) - sign);
}

INLINE void soften_cell(const float *z, Signal axes, int64_t cell, int bits, int8_t *restrict soft)
{
    const float *axis = axes.values + 2 * cell;
    const float *before = axis - 2 * (cell > 0), *after = axis + 2 * (cell + 1 < axes.count);
    float turn_i = (after[0] - before[0]) / (2 * bits), turn_q = (after[1] - before[1]) / (2 * bits);
    for (int bit = 0; bit < bits; bit++) {
        float from_middle = (float)bit - (bits - 1) / 2.0f;
        soft[bit] = rounded_outward(z[2 * bit] * (axis[0] + turn_i * from_middle) +
                                    z[2 * bit + 1] * (axis[1] + turn_q * from_middle));
    }
}

TARGET static void soften(const float *values, Signal axes, int bits, int8_t *soft)
{
    for (int64_t cell = 0; cell < axes.count; cell++, values += 2 * bits, soft += bits)
        if (bits == 16) /* Known to the compiler, this length is worked in whole vectors. */
            soften_cell(values, axes, cell, 16, soft);
        else
            soften_cell(values, axes, cell, bits, soft);
}

const Loops LOOPS = {mix, moments, strobe, average, halve, soften};
