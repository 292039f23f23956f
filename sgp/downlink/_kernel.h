/* What the kernel's two files share: reading bits from a Python buffer. */

#pragma once

#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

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

static inline bool in_range(const Py_buffer *data, int64_t start, int64_t count)
{
    if (start >= 0 && count >= 0 && count <= 8 * (int64_t)data->len - start)
        return true;
    PyErr_SetString(PyExc_ValueError, "bit range is outside the data");
    return false;
}

static inline uint16_t load_word(const uint8_t *p)
{
    uint16_t word;
    memcpy(&word, p, sizeof word);
    return word;
}

PyObject *find_pattern(PyObject *self, PyObject *args);
