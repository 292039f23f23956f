#include "lines.h"

#include "hal.h"

#define DEVICE_CLEAR 0x03
#define AHEAD_BYTES 512 /* beyond these, a device clear waits its turn in the UART's FIFO */

static struct {
    /* One byte more than fits shows that a line is too long. */
    char text[LINES_FRAMING_BYTES + SCPI_LINE_LIMIT + 1];
    size_t length;
    bool damaged;
} partial;

/* What was typed ahead of a waiting line. The counts wrap. */
static struct {
    uint8_t bytes[AHEAD_BYTES];
    uint32_t added, taken;
} ahead;

static void drop_all(void)
{
    partial.length = 0;
    partial.damaged = false;
    ahead.taken = ahead.added;
}

/* The gap may be anywhere in the FIFO, and "DISK:DEL 12" must not run as "DISK:DEL 1". */
static int read_uart(void)
{
    if (hal_console_overrun()) {
        while (hal_console_read() != HAL_NONE) {}
        drop_all();
        partial.damaged = true;
    }
    return hal_console_read();
}

static int read_byte(void)
{
    return ahead.taken != ahead.added ? ahead.bytes[ahead.taken++ % AHEAD_BYTES] : read_uart();
}

static enum lines_event end_line(struct span *line)
{
    bool damaged = partial.damaged;

    *line = (struct span){partial.text, partial.text + partial.length};
    partial.length = 0;
    partial.damaged = false;
    return damaged ? LINES_DAMAGED_LINE : LINES_LINE;
}

enum lines_event lines_read(struct span *line)
{
    int byte;

    while ((byte = read_byte()) != HAL_NONE) {
        if (byte == DEVICE_CLEAR) {
            drop_all();
            return LINES_DEVICE_CLEAR;
        }
        if (byte == '\r' || byte == '\n') {
            if (partial.length || partial.damaged)
                return end_line(line);
        } else if (partial.length < sizeof partial.text) {
            partial.text[partial.length++] = (char)byte;
        }
    }
    return LINES_NOTHING;
}

bool lines_watch_for_clear(void)
{
    int byte;

    while (ahead.added - ahead.taken < AHEAD_BYTES && (byte = read_uart()) != HAL_NONE) {
        if (byte == DEVICE_CLEAR) {
            drop_all();
            return true;
        }
        ahead.bytes[ahead.added++ % AHEAD_BYTES] = (uint8_t)byte;
    }
    return false;
}
