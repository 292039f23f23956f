/* The clock, watchdog and CRC of hal.h, for the disk code on its own. */
#include <assert.h>

#include "hal.h"

#define WATCHDOG_MS 1000u

static uint32_t now = UINT32_MAX - 500; /* so that the first long wait crosses the wrap */
static uint32_t fed = UINT32_MAX - 500;

/* Time passes only while the firmware watches it. */
uint32_t hal_milliseconds(void)
{
    now += 25;
    assert(now - fed < WATCHDOG_MS);
    return now;
}

void hal_watchdog_feed(void)
{
    fed = now;
}

uint32_t hal_crc32(uint32_t crc, const void *data, uint32_t count)
{
    static uint32_t table[256];
    for (uint32_t byte = 1; !table[255]; byte++) {
        uint32_t entry = byte;
        for (int bit = 0; bit < 8; bit++)
            entry = entry >> 1 ^ (entry & 1) * 0xEDB88320u;
        table[byte] = entry;
    }
    crc = ~crc;
    for (const uint8_t *byte = data; count--; byte++)
        crc = crc >> 8 ^ table[(crc ^ *byte) & 0xFF];
    return ~crc;
}
