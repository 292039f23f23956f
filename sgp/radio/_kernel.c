/* plain_kernel.py, compiled. This file checks the arguments, and _loops.h does the work. */

#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdbool.h>

#include "_kernel.h"

/* With these limits no position overflows. */
#define MOST_SAMPLES (1LL << 28)
#define MOST_BITS 1024
#define FARTHEST (1LL << 60)
#define LONGEST_STEP (1LL << 44)

static const Loops *loops = &portable_loops;

/* How many items of `size` bytes a buffer holds, or -1 if it is not an aligned array of them. */
static int64_t items(const Py_buffer *buffer, int size, int alignment)
{
    bool whole = buffer->len % size == 0 && (!buffer->len || (uintptr_t)buffer->buf % alignment == 0);
    return whole && buffer->len / size <= MOST_SAMPLES ? buffer->len / size : -1;
}

static Signal signal_of(const Py_buffer *buffer)
{
    return (Signal){buffer->buf, items(buffer, 8, 4)};
}

static Bank bank_of(const Py_buffer *buffer)
{
    return (Bank){buffer->buf, 8 * items(buffer, PLACES * 8 * 4, 4)};
}

static bool can_filter(Signal signal, Bank bank, const Py_buffer *positions, int bits)
{
    int64_t count = items(positions, 8, 8);
    for (int64_t i = 0; i < count; i++) {
        int64_t position = ((const int64_t *)positions->buf)[i];
        if (position < -FARTHEST || position > FARTHEST)
            return false;
    }
    return count >= 0 && bank.width > 0 && 2 * signal.count >= bank.width && bits > 0 &&
           bits <= MOST_BITS && bits % 4 == 0;
}

static PyObject *finish(bool fit, Py_buffer *buffers, int count)
{
    while (count--)
        PyBuffer_Release(&buffers[count]);
    if (fit)
        Py_RETURN_NONE;
    PyErr_SetString(PyExc_ValueError, "the arguments do not fit each other");
    return NULL;
}

static PyObject *mix(PyObject *self, PyObject *args)
{
    Py_buffer b[4];
    int kind, length;
    float scale;
    double frequency;
    if (!PyArg_ParseTuple(args, "y*Cfy*y*diw*", &b[0], &kind, &scale, &b[1], &b[2], &frequency,
                          &length, &b[3]))
        return NULL;
    int size = kind == 'f' ? 4 : kind == 'h' ? 2 : kind == 'b' || kind == 'B';
    Strays strays = {b[1].buf, b[2].buf, items(&b[1], 8, 8)};
    Signal sums = signal_of(&b[3]);
    int64_t count = length * sums.count;
    bool fit = size && length > 0 && sums.count >= 0 && count <= items(&b[0], 2 * size, size) &&
               strays.count >= 0 && strays.count <= MOST_STRAYS &&
               items(&b[2], 16, 4) == strays.count * ((count + RUN - 1) / RUN);
    if (fit)
        loops->mix((Raw){b[0].buf, (char)kind, scale}, strays, frequency, length, sums);
    return finish(fit, b, 4);
}

static PyObject *moments(PyObject *self, PyObject *args)
{
    Py_buffer b[4];
    long long step;
    int bits;
    if (!PyArg_ParseTuple(args, "y*y*y*Liw*", &b[0], &b[1], &b[2], &step, &bits, &b[3]))
        return NULL;
    Signal signal = signal_of(&b[0]);
    Bank bank = bank_of(&b[1]);
    int64_t rows = items(&b[2], 8, 8);
    bool fit = can_filter(signal, bank, &b[2], bits) && step >= 0 && step <= LONGEST_STEP &&
               items(&b[3], 16 * 4, 4) == rows;
    if (fit)
        loops->moments(signal, bank, b[2].buf, rows, step, bits, b[3].buf);
    return finish(fit, b, 4);
}

static PyObject *strobe(PyObject *self, PyObject *args)
{
    Py_buffer b[7];
    int bits, cell;
    if (!PyArg_ParseTuple(args, "y*y*y*iiw*w*w*w*", &b[0], &b[1], &b[2], &bits, &cell, &b[3], &b[4],
                          &b[5], &b[6]))
        return NULL;
    Signal signal = signal_of(&b[0]);
    Bank bank = bank_of(&b[1]);
    int64_t rows = items(&b[2], 8, 8) - 1;
    bool fit = can_filter(signal, bank, &b[2], bits) && rows >= 0 && cell > 0 && cell % 4 == 0 &&
               bits % cell == 0 && items(&b[3], 8 * bits, 4) == rows;
    int64_t cells = fit ? rows * (bits / cell) : 0;
    fit = fit && items(&b[4], 8, 4) == cells && items(&b[5], 4, 4) == cells &&
          items(&b[6], 8, 4) == cells;
    if (fit)
        loops->strobe(signal, bank, b[2].buf, rows, bits, b[3].buf,
                      (Cells){cell, b[4].buf, b[5].buf, b[6].buf});
    return finish(fit, b, 7);
}

static PyObject *average(PyObject *self, PyObject *args)
{
    Py_buffer b[3];
    if (!PyArg_ParseTuple(args, "y*y*w*", &b[0], &b[1], &b[2]))
        return NULL;
    Signal series = signal_of(&b[0]);
    bool fit = series.count >= 0 && items(&b[1], 8, 4) == series.count &&
               items(&b[2], 8, 4) == series.count;
    if (fit)
        loops->average(series, b[1].buf, b[2].buf);
    return finish(fit, b, 3);
}

static PyObject *halve(PyObject *self, PyObject *args)
{
    Py_buffer b[2];
    if (!PyArg_ParseTuple(args, "y*w*", &b[0], &b[1]))
        return NULL;
    Signal series = signal_of(&b[0]);
    bool fit = series.count >= 0 && items(&b[1], 8, 4) == series.count;
    if (fit)
        loops->halve(series, b[1].buf);
    return finish(fit, b, 2);
}

static PyObject *soften(PyObject *self, PyObject *args)
{
    Py_buffer b[3];
    int bits;
    if (!PyArg_ParseTuple(args, "y*y*iw*", &b[0], &b[1], &bits, &b[2]))
        return NULL;
    Signal axes = signal_of(&b[1]);
    bool fit = bits > 0 && bits <= MOST_BITS && axes.count >= 0 &&
               items(&b[0], 8 * bits, 4) == axes.count && items(&b[2], bits, 1) == axes.count;
    if (fit)
        loops->soften(b[0].buf, axes, bits, b[2].buf);
    return finish(fit, b, 3);
}

/* Takes the widest loops that the processor has, up to `most` floats a vector, and says which. */
static int widest(long most)
{
    loops = &portable_loops;
#ifdef __x86_64__
    if (most >= 8 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        loops = &avx2_loops;
#endif
    return loops == &portable_loops ? 4 : 8;
}

/* For tests, which would otherwise never run the loops that other processors get. */
static PyObject *limit_lanes(PyObject *self, PyObject *args)
{
    long most;
    return PyArg_ParseTuple(args, "l", &most) ? PyLong_FromLong(widest(most)) : NULL;
}

static PyMethodDef methods[] = {
    {"mix", mix, METH_VARARGS, NULL},
    {"moments", moments, METH_VARARGS, NULL},
    {"strobe", strobe, METH_VARARGS, NULL},
    {"average", average, METH_VARARGS, NULL},
    {"halve", halve, METH_VARARGS, NULL},
    {"soften", soften, METH_VARARGS, NULL},
    {"_limit_lanes", limit_lanes, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {
    PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void)
{
    widest(LONG_MAX);
    return PyModule_Create(&module);
}
