/* ASCII text, without a C library. */
#ifndef SGP_TEXT_H
#define SGP_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(format, first) __attribute__((__format__(__printf__, format, first)))

/* As snprintf, for %s, %u, %llu, %X and %%. A number may have a width of one digit, which is
 * filled with zeros: %04X. What does not fit is cut. Returns the length written. */
size_t text_format(char *out, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);
size_t text_vformat(char *out, size_t size, const char *format, va_list values) PRINTF_LIKE(3, 0);

int text_hex_value(char character); /* of 0-9, A-F or a-f, or else -1 */

static inline bool text_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static inline bool text_is_lower(char character)
{
    return character >= 'a' && character <= 'z';
}

static inline char text_upper(char character)
{
    return text_is_lower(character) ? (char)(character - 'a' + 'A') : character;
}

static inline char text_hex_digit(unsigned value)
{
    return "0123456789ABCDEF"[value];
}

#endif
