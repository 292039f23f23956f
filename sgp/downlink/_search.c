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

#if defined(__x86_64__) && defined(__GNUC__) && (__GNUC__ >= 8 || defined(__clang__))
#include <immintrin.h>

#define HAVE_VECTORS __builtin_cpu_supports("avx512vpopcntdq")

/* The same search where the processor counts bits in vectors, and no table is needed. For each
 * lead it counts the wrong bits in the two whole words, at 16 places 32 bits apart. */
__attribute__((target("avx512f,avx512vpopcntdq"))) static bool
search_vectors(const Search *search, const Py_buffer *data, int64_t first, int64_t last,
               PyObject *hits)
{
    enum { PAIR = 2 * WORD, VECTOR = 512 };
    __m512i pairs[WORD];
    for (int lead = 0; lead < WORD; lead++) {
        uint32_t second = pattern_word(search, lead + WORD);
        pairs[lead] = _mm512_set1_epi32((int)(pattern_word(search, lead) | second << WORD));
    }
    const __m512i few = _mm512_set1_epi32(search->tolerance);
    const __m512i many = _mm512_set1_epi32(PAIR - search->tolerance);
    int64_t base = (first + WORD - 1) / WORD * WORD;
    for (; base + VECTOR <= last; base += VECTOR) {
        for (int64_t at = base; at < base + PAIR; at += WORD) {
            __m512i here = _mm512_loadu_si512((const uint8_t *)data->buf + at / 8);
            __m512i least = _mm512_set1_epi32(PAIR), most = _mm512_setzero_si512();
#pragma GCC unroll 16
            for (int lead = 0; lead < WORD; lead++) {
                __m512i wrong = _mm512_popcnt_epi32(_mm512_xor_si512(here, pairs[lead]));
                least = _mm512_min_epu32(least, wrong);
                most = _mm512_max_epu32(most, wrong);
            }
            uint32_t lanes = (uint32_t)_mm512_cmple_epu32_mask(least, few) |
                             (uint32_t)_mm512_cmpge_epu32_mask(most, many);
            for (; lanes; lanes &= lanes - 1) {
                int64_t end = at + PAIR * __builtin_ctz(lanes), begin = end - WORD + 1;
                if (!search_all(search, data, begin > first ? begin : first, end, hits))
                    return false;
            }
        }
    }
    int64_t rest = base - WORD + 1;
    return search_all(search, data, rest > first ? rest : first, last, hits) &&
           PyList_Sort(hits) == 0;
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
