#include "hal.h"

#define REFLECTED_POLYNOMIAL 0xedb88320u

uint32_t hal_crc32(uint32_t crc, const void *data, uint32_t count)
{
    static uint32_t table[256];

    for (uint32_t byte = 1; !table[255]; byte++) {
        uint32_t entry = byte;
        for (int bit = 0; bit < 8; bit++)
            entry = entry >> 1 ^ (entry & 1) * REFLECTED_POLYNOMIAL;
        table[byte] = entry;
    }
    crc = ~crc;
    for (const uint8_t *byte = data; count--; byte++)
        crc = crc >> 8 ^ table[(crc ^ *byte) & 0xff];
    return ~crc;
}
