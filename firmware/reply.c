#include "reply.h"

#include "controller.h"
#include "panel.h"

#define MOST_CHARACTERS 95

static bool line_replied, unit_replied;

void reply_send_byte(uint8_t byte)
{
    while (!hal_console_write(byte)) {
        controller_poll();
        panel_refresh();
    }
}

static void begin_field(void)
{
    if (line_replied)
        reply_send_byte(unit_replied ? ',' : ';');
    line_replied = unit_replied = true;
}

struct error reply(const char *format, ...)
{
    char text[MOST_CHARACTERS + 1];
    va_list values;

    va_start(values, format);
    text_vformat(text, sizeof text, format, values);
    va_end(values);
    begin_field();
    for (const char *next = text; *next; next++)
        reply_send_byte((uint8_t)*next);
    return SUCCESS;
}

void reply_end_query(void)
{
    if (!unit_replied)
        begin_field();
    unit_replied = false;
}

void reply_end_line(void)
{
    if (line_replied)
        reply_send_byte('\n');
    line_replied = false;
}
