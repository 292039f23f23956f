#include "text.h"

#include <stdint.h>

#define MOST_DIGITS 20 /* of 2^64 */

struct output {
    char *next;
    char *last; /* kept for the terminator */
};

static void put(struct output *out, char character)
{
    if (out->next < out->last)
        *out->next++ = character;
}

static void put_number(struct output *out, uint64_t value, unsigned base, unsigned width)
{
    char digits[MOST_DIGITS];
    unsigned count = 0;

    /* The processor divides 32 bits itself, and 64 many times slower. */
    for (; value > UINT32_MAX; value /= base)
        digits[count++] = text_hex_digit((unsigned)(value % base));
    for (uint32_t rest = (uint32_t)value; rest || count < width; rest /= base)
        digits[count++] = text_hex_digit(rest % base);
    while (count)
        put(out, digits[--count]);
}

size_t text_vformat(char *text, size_t size, const char *format, va_list values)
{
    struct output out = {text, text + size - 1};

    for (; *format; format++) {
        if (*format != '%' || *++format == '%') {
            put(&out, *format);
            continue;
        }
        unsigned width = 1;
        for (; text_is_digit(*format); format++)
            width = (unsigned)(*format - '0');
        if (*format == 's') {
            for (const char *next = va_arg(values, const char *); *next; next++)
                put(&out, *next);
        } else if (*format == 'l') {
            put_number(&out, va_arg(values, unsigned long long), 10, width);
            format += sizeof "lu" - 1;
        } else {
            put_number(&out, va_arg(values, unsigned), *format == 'X' ? 16 : 10, width);
        }
    }
    *out.next = '\0';
    return (size_t)(out.next - text);
}

size_t text_format(char *out, size_t size, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    size_t length = text_vformat(out, size, format, values);
    va_end(values);
    return length;
}

int text_hex_value(char character)
{
    char upper = text_upper(character);

    if (text_is_digit(upper))
        return upper - '0';
    return upper >= 'A' && upper <= 'F' ? upper - 'A' + 10 : -1;
}
