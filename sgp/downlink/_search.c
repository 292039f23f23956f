/* Finds a sync pattern at any bit offset: find_pattern of plain_kernel.py, compiled.
 *
 * Wherever a pattern of 47 bits or more lies, it covers two whole 16-bit words of the data, the
 * first of them 0 to 15 bits (the lead) into the pattern. With at most `tolerance` wrong bits in
 * all, one of the two is near its part of the pattern (half the tolerance) and the other is at
 * least not far (the whole tolerance). The sieve holds those facts for every word and lead, so
 * two look-ups rule out 16 positions. A word and its inverse share an entry.
 */

#include "_kernel.h"

enum { SIEVE_MIN_WIDTH = 47, SIEVE_MIN_BYTES = 256, WORD = 16 };

typedef struct {
    uint64_t pattern;
    int width, tolerance;
} Search;

/* One bit a lead in each half of both fields. `as_first & as_second` pairs near with not far. */
typedef struct {
    uint32_t as_first;  /* low half: near; high half: not far */
    uint32_t as_second; /* low half: not far; high half: near */
} SieveEntry;

static SieveEntry sieve[1 << WORD];
static Search sieve_search; /* What the sieve was built for. The GIL guards both. */

static uint16_t pattern_word(const Search *search, int offset)
{
    uint64_t bits = search->pattern >> (search->width - WORD - offset);
    return load_word((const uint8_t[]){(uint8_t)(bits >> 8), (uint8_t)bits});
}

static void build_sieve(const Search *search)
{
    uint16_t first[WORD], second[WORD];
    for (int lead = 0; lead < WORD; lead++) {
        first[lead] = pattern_word(search, lead);
        second[lead] = pattern_word(search, lead + WORD);
    }
    memset(sieve, 0, sizeof sieve);
    for (uint32_t flips = 0; flips < 1 << WORD; flips++) {
        int wrong = popcount(flips);
        if (wrong > WORD / 2)
            wrong = WORD - wrong;
        if (wrong > search->tolerance)
            continue;
        uint32_t near = wrong <= search->tolerance / 2;
        for (int lead = 0; lead < WORD; lead++) {
            sieve[first[lead] ^ flips].as_first |= (near | 1u << WORD) << lead;
            sieve[second[lead] ^ flips].as_second |= (1u | near << WORD) << lead;
        }
    }
    sieve_search = *search;
}

/* Append `position` to `hits` if the pattern fits there. False means that Python failed. */
static inline bool try_position(const Search *search, const Py_buffer *data, int64_t position,
                                PyObject *hits)
{
    int wrong = popcount(peek(data, position) >> (64 - search->width) ^ search->pattern);
    if (wrong > search->tolerance && wrong < search->width - search->tolerance)
        return true;
    PyObject *hit = Py_BuildValue("Li", (long long)position, wrong);
    bool appended = hit && PyList_Append(hits, hit) == 0;
    Py_XDECREF(hit);
    return appended;
}

static bool search_all(const Search *search, const Py_buffer *data, int64_t first, int64_t last,
                       PyObject *hits)
{
    for (int64_t position = first; position <= last; position++)
        if (!try_position(search, data, position, hits))
            return false;
    return true;
}

static bool search_sieved(const Search *search, const Py_buffer *data, int64_t first, int64_t last,
                          PyObject *hits)
{
    enum { BATCH = 1024 };
    if (memcmp(search, &sieve_search, sizeof *search) != 0)
        build_sieve(search);
    const uint8_t *bytes = data->buf;
    int64_t end_word = (last + WORD - 1) / WORD + 1;
    for (int64_t base = (first + WORD - 1) / WORD; base < end_word; base += BATCH) {
        /* Collect survivors without a branch: one would be mispredicted at each of them. */
        uint32_t survivors[BATCH], leads[BATCH], count = 0;
        uint32_t words = end_word - base < BATCH ? (uint32_t)(end_word - base) : BATCH;
        const uint8_t *p = bytes + 2 * base;
        SieveEntry here = sieve[load_word(p)];
        for (uint32_t i = 0; i < words; i++) {
            SieveEntry next = sieve[load_word(p + 2 * i + 2)];
            uint32_t both = here.as_first & next.as_second;
            survivors[count] = i;
            leads[count] = both;
            count += both != 0;
            here = next;
        }
        for (uint32_t i = 0; i < count; i++) {
            for (uint32_t left = (leads[i] | leads[i] >> WORD) & 0xFFFF; left; left &= left - 1) {
                int64_t position = (base + survivors[i]) * WORD - popcount(~left & (left - 1));
                if (position >= first && position <= last &&
                    !try_position(search, data, position, hits))
                    return false;
            }
        }
    }
    return PyList_Sort(hits) == 0; /* Within a word, rising leads are falling positions. */
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define HAVE_VECTORS __builtin_cpu_supports("avx2")

/* The same search with AVX2, which needs no large table. For each of 8 leads it counts the wrong
 * bits in 4 whole bytes, a nibble at a time, at 32 places at once. */
__attribute__((target("avx2"))) static bool search_vectors(const Search *search,
                                                           const Py_buffer *data, int64_t first,
                                                           int64_t last, PyObject *hits)
{
    enum { LEADS = 8, NIBBLES = 8, LANES = 32 };
    __m256i wrong_in[LEADS][NIBBLES];
    for (int lead = 0; lead < LEADS; lead++) {
        for (int n = 0; n < NIBBLES; n++) {
            uint64_t wanted = search->pattern >> (search->width - lead - 4 * (n + 1));
            uint8_t counts[LANES];
            for (unsigned lane = 0; lane < LANES; lane++)
                counts[lane] = (uint8_t)popcount((lane ^ wanted) & 0xF);
            wrong_in[lead][n] = _mm256_loadu_si256((const __m256i *)counts);
        }
    }
    /* Half of the 32 bits are wrong by chance. A fit in either polarity is far from half. */
    const __m256i half = _mm256_set1_epi8(2 * NIBBLES), low = _mm256_set1_epi8(0xF);
    const __m256i too_near = _mm256_set1_epi8((char)(2 * NIBBLES - search->tolerance - 1));
    int64_t byte = (first + 7) / 8;
    for (; 8 * (byte + LANES) <= last; byte += LANES) {
        __m256i nibbles[NIBBLES], furthest = _mm256_setzero_si256();
#pragma GCC unroll 8
        for (int n = 0; n < NIBBLES; n++) {
            __m256i x = _mm256_loadu_si256((const __m256i *)((uint8_t *)data->buf + byte + n / 2));
            nibbles[n] = _mm256_and_si256(n % 2 ? x : _mm256_srli_epi16(x, 4), low);
        }
#pragma GCC unroll 8
        for (int lead = 0; lead < LEADS; lead++) {
            __m256i right = half;
#pragma GCC unroll 8
            for (int n = 0; n < NIBBLES; n++)
                right = _mm256_sub_epi8(right, _mm256_shuffle_epi8(wrong_in[lead][n], nibbles[n]));
            furthest = _mm256_max_epi8(furthest, _mm256_abs_epi8(right));
        }
        uint32_t lanes = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(furthest, too_near));
        for (; lanes; lanes &= lanes - 1) {
            int64_t end = 8 * (byte + __builtin_ctz(lanes));
            if (!search_all(search, data, end - 7 > first ? end - 7 : first, end, hits))
                return false;
        }
    }
    return search_all(search, data, 8 * byte - 7 > first ? 8 * byte - 7 : first, last, hits);
}
#else
#define HAVE_VECTORS false
#define search_vectors search_sieved
#endif

/* A sixth argument, False, keeps to the portable search, so that tests reach it everywhere. */
PyObject *find_pattern(PyObject *self, PyObject *args)
{
    Py_buffer data;
    long long start;
    unsigned long long pattern;
    int width, tolerance, vectors = true;
    if (!PyArg_ParseTuple(args, "y*LKii|p", &data, &start, &pattern, &width, &tolerance, &vectors))
        return NULL;
    PyObject *hits = NULL;
    if (width < 1 || width > 64)
        PyErr_SetString(PyExc_ValueError, "a pattern has 1 to 64 bits");
    else if (in_range(&data, start, 0) && (hits = PyList_New(0))) {
        Search search = {pattern, width, tolerance};
        int64_t last = 8 * (int64_t)data.len - width;
        bool done;
        if (width < SIEVE_MIN_WIDTH || data.len - start / 8 < SIEVE_MIN_BYTES)
            done = search_all(&search, &data, start, last, hits);
        else if (vectors && HAVE_VECTORS)
            done = search_vectors(&search, &data, start, last, hits);
        else
            done = search_sieved(&search, &data, start, last, hits);
        if (!done)
            Py_CLEAR(hits);
    }
    PyBuffer_Release(&data);
    return hits;
}
