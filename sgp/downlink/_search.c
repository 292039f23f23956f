/* Finds a sync pattern at any bit offset: find_pattern of plain_kernel.py, compiled.
 *
 * Wherever a pattern lies, it covers all or most of a few aligned 16-bit words of the data: three,
 * for 60 bits. If it has at most 5 wrong bits, one of the three has at most 1. The sieve lists, for
 * each value of a word, the offsets into the pattern (or its inverse) at which it is that near. For
 * 97% of values there is none, so one look-up rules out 16 positions.
 */

#include "_kernel.h"

enum { WORD = 16, SIEVE_MIN_BYTES = 256, SIEVE_MAX_ERRORS = 3, BATCH = 2048 };

typedef struct {
    uint64_t pattern;
    int width, tolerance;
} Search;

/* The GIL guards it. A word is looked up as it lies in memory, in either byte order. */
static struct {
    Search search;              /* What it was built for. */
    int lead;                   /* The first offset, below 0 if that word starts too soon. */
    uint64_t marks[(1 << WORD) / 64]; /* A bit for each word, to stay in the fastest cache. */
    uint64_t offsets[1 << WORD]; /* Bit n stands for offset `lead + n`. Only set if `is_near`. */
} sieve;

static inline bool is_near(uint16_t word)
{
    return sieve.marks[word / 64] >> word % 64 & 1;
}

static int words_covered(const Search *search)
{
    return search->width < 2 * WORD ? 1 : search->width < 3 * WORD ? 2 : 3;
}

/* The 16 bits from `offset` on in a value of `width` bits, with zeros around it. */
static uint16_t word_at(uint64_t value, int width, int offset)
{
    int shift = width - WORD - offset;
    uint64_t bits = shift < 0 ? value << -shift : value >> shift;
    return load_word((const uint8_t[]){(uint8_t)(bits >> 8), (uint8_t)bits});
}

/* Enter every word that differs from `word` only in bit `from` and up, in `errors` known bits. */
static void mark_near(uint16_t word, uint16_t known, int from, int errors, uint64_t offset)
{
    sieve.offsets[word] = (is_near(word) ? sieve.offsets[word] : 0) | offset;
    sieve.marks[word / 64] |= (uint64_t)1 << word % 64;
    for (int bit = from; bit < WORD; bit++) {
        int left = errors - (known >> bit & 1);
        if (left >= 0)
            mark_near(word ^ (uint16_t)(1 << bit), known, bit + 1, left, offset);
    }
}

static void build_sieve(const Search *search)
{
    int words = words_covered(search), width = search->width;
    memset(sieve.marks, 0, sizeof sieve.marks);
    sieve.search = *search;
    sieve.lead = (width - WORD * words - (WORD - 1)) / 2; /* As much overhang at each end. */
    for (int n = 0; n < WORD * words; n++) {
        uint16_t word = word_at(search->pattern, width, sieve.lead + n);
        uint16_t known = word_at(UINT64_MAX >> (64 - width), width, sieve.lead + n);
        mark_near(word, known, 0, search->tolerance / words, (uint64_t)1 << n);
        mark_near((uint16_t)~word, known, 0, search->tolerance / words, (uint64_t)1 << n);
    }
}

static inline int wrong_at(const Search *search, const Py_buffer *data, int64_t position)
{
    return popcount(peek(data, position) >> (64 - search->width) ^ search->pattern);
}

/* Whether a word before the one at `p`, which is near at offset bit `n`, led to the same place. */
static bool was_tried(const uint8_t *p, int n)
{
    for (n -= WORD; n >= 0; n -= WORD) {
        uint16_t word = load_word(p -= 2);
        if (is_near(word) && sieve.offsets[word] >> n & 1)
            return true;
    }
    return false;
}

/* Both searches append the hits from `first` to `last`. False means that Python failed. */
HOT_LOOP static bool search_all(const Search *search, const Py_buffer *data, int64_t first,
                                int64_t last, PyObject *hits)
{
    for (int64_t position = first; position <= last; position++) {
        int wrong = wrong_at(search, data, position);
        if (fits(wrong, search->width, search->tolerance) && !append_hit(hits, position, wrong))
            return false;
    }
    return true;
}

/* The data must go on for a word after a pattern at `last`. */
HOT_LOOP static bool search_sieved(const Search *search, const Py_buffer *data, int64_t first,
                                   int64_t last, PyObject *hits)
{
    if (memcmp(search, &sieve.search, sizeof *search) != 0)
        build_sieve(search);
    int64_t end = (last + sieve.lead + WORD - 1) / WORD + words_covered(search);
    for (int64_t base = first / WORD; base < end; base += BATCH) {
        /* Collect survivors without a branch: one would be mispredicted at each of them. */
        uint16_t survivors[BATCH];
        size_t count = 0, words = end - base < BATCH ? (size_t)(end - base) : BATCH;
        const uint8_t *p = (const uint8_t *)data->buf + 2 * base;
#pragma GCC unroll 8
        for (size_t i = 0; i < words; i++) {
            survivors[count] = (uint16_t)i;
            count += is_near(load_word(p + 2 * i));
        }
        for (size_t i = 0; i < count; i++) {
            const uint8_t *word = p + 2 * survivors[i];
            for (uint64_t left = sieve.offsets[load_word(word)]; left; left &= left - 1) {
                int n = popcount(~left & (left - 1));
                int64_t position = (base + survivors[i]) * WORD - (sieve.lead + n);
                if (position < first || position > last)
                    continue;
                int wrong = wrong_at(search, data, position);
                if (fits(wrong, search->width, search->tolerance) && !was_tried(word, n) &&
                    !append_hit(hits, position, wrong))
                    return false;
            }
        }
    }
    return PyList_Sort(hits) == 0;
}

static bool search_data(const Search *search, const Py_buffer *data, int64_t first, PyObject *hits)
{
    int64_t last = 8 * (int64_t)data->len - search->width;
    if (search->tolerance < 0)
        return true;
    if (search->width < WORD || data->len - first / 8 < SIEVE_MIN_BYTES ||
        search->tolerance / words_covered(search) > SIEVE_MAX_ERRORS)
        return search_all(search, data, first, last, hits);
    return search_sieved(search, data, first, last - WORD, hits) &&
           search_all(search, data, last - WORD + 1, last, hits);
}

PyObject *find_pattern(PyObject *self, PyObject *args)
{
    Py_buffer data;
    long long start;
    unsigned long long pattern;
    int width, tolerance;
    if (!PyArg_ParseTuple(args, "y*LKii", &data, &start, &pattern, &width, &tolerance))
        return NULL;
    PyObject *hits = NULL;
    if (width < 1 || width > 64)
        PyErr_SetString(PyExc_ValueError, "a pattern has 1 to 64 bits");
    else if (in_range(&data, start, 0) && (hits = PyList_New(0))) {
        Search search = {pattern & UINT64_MAX >> (64 - width), width, tolerance};
        if (!search_data(&search, &data, start, hits))
            Py_CLEAR(hits);
    }
    PyBuffer_Release(&data);
    return hits;
}
