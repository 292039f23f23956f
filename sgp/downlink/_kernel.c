/* The bit-level loops of plain_kernel.py, compiled. That file says what each one does. */

#include "_kernel.h"

/* ---- Reading and comparing bits ---- */

/* `high << 64 | low`. It takes over the reference to `high`. */
static PyObject *append_bits(PyObject *high, uint64_t low)
{
    PyObject *shift = PyLong_FromLong(64), *bits = PyLong_FromUnsignedLongLong(low);
    PyObject *moved = shift && bits ? PyNumber_Lshift(high, shift) : NULL;
    PyObject *joined = moved ? PyNumber_Or(moved, bits) : NULL;
    Py_DECREF(high);
    Py_XDECREF(shift);
    Py_XDECREF(bits);
    Py_XDECREF(moved);
    return joined;
}

static PyObject *read_bits(PyObject *self, PyObject *args)
{
    Py_buffer data;
    long long start, count;
    int invert = false;
    if (!PyArg_ParseTuple(args, "y*LL|p", &data, &start, &count, &invert))
        return NULL;
    PyObject *value = NULL;
    if (in_range(&data, start, count)) {
        uint64_t flip = invert ? UINT64_MAX : 0;
        int head = (int)(count % 64);
        value = PyLong_FromUnsignedLongLong(head ? (peek(&data, start) ^ flip) >> (64 - head) : 0);
        for (int64_t at = head; value && at < count; at += 64)
            value = append_bits(value, peek(&data, start + at) ^ flip);
    }
    PyBuffer_Release(&data);
    return value;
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

/* ---- Moving bits ---- */

/* XOR `count` bits of `source` onto `target`, which starts on a byte boundary. */
HOT_LOOP static void xor_aligned(uint8_t *restrict target, const Py_buffer *source, int64_t start,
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

static inline unsigned load_be16(const uint8_t *p)
{
    return (unsigned)p[0] << 8 | p[1];
}

static PyObject *unpack10(PyObject *self, PyObject *args)
{
    Py_buffer data;
    int count;
    if (!PyArg_ParseTuple(args, "y*i", &data, &count))
        return NULL;
    PyObject *result = NULL;
    if (in_range(&data, 0, 10 * (int64_t)count) &&
        (result = PyBytes_FromStringAndSize(NULL, 2 * (Py_ssize_t)count))) {
        uint8_t *restrict out = (uint8_t *)PyBytes_AsString(result);
        const uint8_t *p = data.buf;
        int64_t i = 0;
        for (; i + 8 <= count; i += 4, p += 5) { /* The load reaches three bytes further. */
            uint64_t bits = load_be64(p);
            uint64_t halves = (bits >> 12 & 0xFFFFF00000000u) | (bits >> 24 & 0xFFFFF);
            store_be64(out + 2 * i,
                       (halves << 6 & 0x03FF000003FF0000u) | (halves & 0x000003FF000003FFu));
        }
        for (; i < count; i++) {
            uint64_t word = peek(&data, 10 * i) >> 54;
            out[2 * i] = (uint8_t)(word >> 8);
            out[2 * i + 1] = (uint8_t)word;
        }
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
                bits = bits << 10 | (i + k < count ? load_be16(p + 2 * (i + k)) & 0x3FF : 0);
            for (int k = 0; k < 5; k++)
                if (at + k < size)
                    out[at + k] = (uint8_t)(bits >> (32 - 8 * k));
        }
    }
    PyBuffer_Release(&words);
    return result;
}

static PyMethodDef methods[] = {
    {"read_bits", read_bits, METH_VARARGS, NULL},
    {"wrong_bits", wrong_bits, METH_VARARGS, NULL},
    {"find_pattern", find_pattern, METH_VARARGS, NULL},
    {"find_masked", find_masked, METH_VARARGS, NULL},
    {"decide", decide, METH_VARARGS, NULL},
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
