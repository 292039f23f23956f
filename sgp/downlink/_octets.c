/* The loops of plain_kernel.py that go byte by byte: over records, cipher blocks and samples. */

#include "_kernel.h"

/* ---- Patterns on byte boundaries ---- */

static int masked_errors(const uint8_t *data, const uint8_t *pattern, const uint8_t *mask,
                         Py_ssize_t size)
{
    int wrong = 0;
    for (Py_ssize_t i = 0; i < size; i++)
        wrong += popcount((data[i] ^ pattern[i]) & mask[i]);
    return wrong;
}

HOT_LOOP static bool search_masked(const Py_buffer *data, Py_ssize_t step, const uint8_t *pattern,
                                   const uint8_t *mask, Py_ssize_t size, int tolerance,
                                   PyObject *hits)
{
    /* The first eight bytes rule out nearly every place. */
    const uint64_t head = load_octets(pattern), head_mask = load_octets(mask);
    const int head_width = popcount(head_mask);
    int width = 0;
    for (Py_ssize_t i = 0; i < size; i++)
        width += popcount(mask[i]);
    const uint8_t *bytes = data->buf;
    for (Py_ssize_t at = 0, last = data->len - size; at <= last; at += step) {
        if (!fits(popcount((load_octets(bytes + at) ^ head) & head_mask), head_width, tolerance))
            continue;
        int wrong = masked_errors(bytes + at, pattern, mask, size);
        if (fits(wrong, width, tolerance) && !append_hit(hits, at, wrong))
            return false;
    }
    return true;
}

PyObject *find_masked(PyObject *self, PyObject *args)
{
    Py_buffer data, pattern, mask;
    int step, tolerance;
    if (!PyArg_ParseTuple(args, "y*iy*y*i", &data, &step, &pattern, &mask, &tolerance))
        return NULL;
    PyObject *hits = NULL;
    if (step < 1 || pattern.len < 8 || mask.len != pattern.len)
        PyErr_SetString(PyExc_ValueError, "a step is 1 byte or more, a pattern and mask 8 or more");
    else if ((hits = PyList_New(0)) &&
             !search_masked(&data, step, pattern.buf, mask.buf, pattern.len, tolerance, hits))
        Py_CLEAR(hits);
    PyBuffer_Release(&data);
    PyBuffer_Release(&pattern);
    PyBuffer_Release(&mask);
    return hits;
}

/* ---- Hard decisions ---- */

enum { BLOCK = 512 }; /* Bits at a time, in loops simple enough for a compiler to vectorize. */

HOT_LOOP static void decide_block(uint8_t *out, const int8_t *p, Py_ssize_t count, bool in_pairs)
{
    uint8_t bits[BLOCK + 8];
    if (in_pairs)
        for (Py_ssize_t i = 0; i < count; i++)
            bits[i] = p[2 * i] > p[2 * i + 1];
    else
        for (Py_ssize_t i = 0; i < count; i++)
            bits[i] = p[i] > 0;
    memset(bits + count, 0, 8);
    for (Py_ssize_t i = 0; i < count; i += 8) /* The product gathers each byte's low bit. */
        *out++ = (uint8_t)(load_be64(bits + i) * 0x0102040810204080u >> 56);
}

PyObject *decide(PyObject *self, PyObject *args)
{
    Py_buffer samples;
    int in_pairs;
    if (!PyArg_ParseTuple(args, "y*p", &samples, &in_pairs))
        return NULL;
    Py_ssize_t step = in_pairs ? 2 : 1, count = samples.len / step;
    PyObject *result = PyBytes_FromStringAndSize(NULL, (count + 7) / 8);
    for (Py_ssize_t at = 0; result && at < count; at += BLOCK)
        decide_block((uint8_t *)PyBytes_AsString(result) + at / 8,
                     (const int8_t *)samples.buf + step * at,
                     count - at < BLOCK ? count - at : BLOCK, in_pairs);
    PyBuffer_Release(&samples);
    return result;
}
