/* The bit-level loops of plain_kernel.py, compiled. That file says what each one does. */

#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* ---- Reading bits ---- */

static inline int popcount(uint64_t x)
{
    x -= (x >> 1) & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + ((x >> 2) & 0x3333333333333333u);
    return (int)((((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u) >> 56);
}

static inline uint64_t load_be64(const uint8_t *p)
{
    return (uint64_t)p[0] << 56 | (uint64_t)p[1] << 48 | (uint64_t)p[2] << 40 |
           (uint64_t)p[3] << 32 | (uint64_t)p[4] << 24 | (uint64_t)p[5] << 16 |
           (uint64_t)p[6] << 8 | p[7];
}

/* The 64 bits from `position` on, with zeros past the end of the data. */
static inline uint64_t peek(const Py_buffer *data, int64_t position)
{
    const uint8_t *p = (const uint8_t *)data->buf + position / 8;
    int64_t left = data->len - position / 8;
    uint8_t padded[9] = {0};
    if (left < 9) {
        memcpy(padded, p, (size_t)left);
        p = padded;
    }
    int shift = (int)(position % 8);
    return load_be64(p) << shift | (uint64_t)(p[8] >> (8 - shift));
}

static bool in_range(const Py_buffer *data, int64_t start, int64_t count)
{
    if (start >= 0 && count >= 0 && count <= 8 * (int64_t)data->len - start)
        return true;
    PyErr_SetString(PyExc_ValueError, "bit range is outside the data");
    return false;
}

static PyObject *wrong_bits(PyObject *self, PyObject *args)
{
    Py_buffer data, pattern;
    long long start, count;
    if (!PyArg_ParseTuple(args, "y*Ly*L", &data, &start, &pattern, &count))
        return NULL;
    bool valid = in_range(&data, start, count) && in_range(&pattern, 0, count);
    long long wrong = 0;
    for (int64_t at = 0; valid && at < count; at += 64) {
        int spare = count - at < 64 ? (int)(64 - (count - at)) : 0;
        wrong += popcount((peek(&data, start + at) ^ peek(&pattern, at)) >> spare);
    }
    PyBuffer_Release(&data);
    PyBuffer_Release(&pattern);
    return valid ? PyLong_FromLongLong(wrong) : NULL;
}

/* ---- Pattern search ----
 *
 * Wherever a pattern of 47 bits or more lies, it covers two whole 16-bit words of the data, the
 * first of them 0 to 15 bits (the lead) into the pattern. With at most `tolerance` wrong bits in
 * all, one of the two is near its part of the pattern (half the tolerance) and the other is at
 * least not far (the whole tolerance). The sieve holds those facts for every word and lead, so
 * two look-ups rule out 16 positions. A word and its inverse share an entry.
 */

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

static inline uint16_t load_word(const uint8_t *p)
{
    uint16_t word;
    memcpy(&word, p, sizeof word);
    return word;
}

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
static PyObject *find_pattern(PyObject *self, PyObject *args)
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

/* ---- Moving bits ---- */

/* XOR `count` bits of `source` onto `target`, which starts on a byte boundary. */
static void xor_aligned(uint8_t *restrict target, const Py_buffer *source, int64_t start,
                        int64_t count)
{
    const uint8_t *restrict p = (const uint8_t *)source->buf + start / 8;
    int shift = (int)(start % 8);
    int64_t whole = count / 8, i = 0;
    /* Eight bytes at a time. The masks keep each shift inside its byte, in any byte order. */
    uint64_t high = 0x0101010101010101u * (uint8_t)(0xFF << shift);
    for (; i + 8 < whole; i += 8) {
        uint64_t these, following, old;
        memcpy(&these, p + i, 8);
        memcpy(&following, p + i + 1, 8);
        memcpy(&old, target + i, 8);
        old ^= (these << shift & high) | (following >> (8 - shift) & ~high);
        memcpy(target + i, &old, 8);
    }
    for (; i < whole; i++)
        target[i] ^= (uint8_t)(peek(source, start + 8 * i) >> 56);
    if (count % 8)
        target[i] ^= (uint8_t)(peek(source, start + 8 * i) >> 56) & (uint8_t)(0xFF00 >> count % 8);
}

static PyObject *extract(PyObject *self, PyObject *args)
{
    Py_buffer data;
    long long start, count;
    int invert;
    if (!PyArg_ParseTuple(args, "y*LLp", &data, &start, &count, &invert))
        return NULL;
    PyObject *result = NULL;
    if (in_range(&data, start, count) &&
        (result = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)((count + 7) / 8)))) {
        uint8_t *out = (uint8_t *)PyBytes_AsString(result);
        if (start % 8 == 0 && count % 8 == 0 && !invert) {
            memcpy(out, (const uint8_t *)data.buf + start / 8, (size_t)(count / 8));
        } else {
            memset(out, invert ? 0xFF : 0, (size_t)(count / 8));
            if (count % 8)
                out[count / 8] = invert ? (uint8_t)(0xFF00 >> count % 8) : 0;
            xor_aligned(out, &data, start, count);
        }
    }
    PyBuffer_Release(&data);
    return result;
}

static PyObject *xor_into(PyObject *self, PyObject *args)
{
    Py_buffer target, source;
    long long start, source_start, count;
    if (!PyArg_ParseTuple(args, "w*Ly*LL", &target, &start, &source, &source_start, &count))
        return NULL;
    bool valid = in_range(&target, start, count) && in_range(&source, source_start, count);
    if (valid && count > 0) {
        uint8_t *out = (uint8_t *)target.buf + start / 8;
        int room = (int)(8 - start % 8); /* in the first byte */
        int head = count < room ? (int)count : room;
        *out ^= (uint8_t)(peek(&source, source_start) >> (64 - head) << (room - head));
        xor_aligned(out + 1, &source, source_start + head, count - head);
    }
    PyBuffer_Release(&target);
    PyBuffer_Release(&source);
    return valid ? Py_NewRef(Py_None) : NULL;
}

/* ---- Ten-bit words: four of them fill five bytes ---- */

static PyObject *unpack10(PyObject *self, PyObject *args)
{
    Py_buffer data;
    int count;
    if (!PyArg_ParseTuple(args, "y*i", &data, &count))
        return NULL;
    PyObject *result = NULL;
    if (in_range(&data, 0, 10 * (int64_t)count) &&
        (result = PyBytes_FromStringAndSize(NULL, 2 * (Py_ssize_t)count))) {
        uint16_t *restrict out = (uint16_t *)PyBytes_AsString(result);
        const uint8_t *p = data.buf;
        int64_t i = 0;
        for (; i + 8 <= count; i += 4, p += 5) { /* The load reaches three bytes further. */
            uint64_t bits = load_be64(p);
            out[i] = (uint16_t)(bits >> 54);
            out[i + 1] = bits >> 44 & 0x3FF;
            out[i + 2] = bits >> 34 & 0x3FF;
            out[i + 3] = bits >> 24 & 0x3FF;
        }
        for (; i < count; i++)
            out[i] = (uint16_t)(peek(&data, 10 * i) >> 54);
    }
    PyBuffer_Release(&data);
    return result;
}

static PyObject *pack10(PyObject *self, PyObject *args)
{
    Py_buffer words;
    if (!PyArg_ParseTuple(args, "y*", &words))
        return NULL;
    Py_ssize_t count = words.len / 2, size = (5 * count + 3) / 4;
    PyObject *result = PyBytes_FromStringAndSize(NULL, size);
    if (result) {
        uint8_t *restrict out = (uint8_t *)PyBytes_AsString(result);
        const uint8_t *p = words.buf;
        for (Py_ssize_t i = 0, at = 0; i < count; i += 4, at += 5) {
            uint64_t bits = 0;
            for (int k = 0; k < 4; k++)
                bits = bits << 10 | (i + k < count ? load_word(p + 2 * (i + k)) & 0x3FF : 0);
            for (int k = 0; k < 5; k++)
                if (at + k < size)
                    out[at + k] = (uint8_t)(bits >> (32 - 8 * k));
        }
    }
    PyBuffer_Release(&words);
    return result;
}

static PyMethodDef methods[] = {
    {"wrong_bits", wrong_bits, METH_VARARGS, NULL},
    {"find_pattern", find_pattern, METH_VARARGS, NULL},
    {"extract", extract, METH_VARARGS, NULL},
    {"xor_into", xor_into, METH_VARARGS, NULL},
    {"unpack10", unpack10, METH_VARARGS, NULL},
    {"pack10", pack10, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {
    PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void)
{
    return PyModule_Create(&module);
}
