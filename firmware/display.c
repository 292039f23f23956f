#include "display.h"

#include "bytes.h"
#include "hal.h"

enum instruction {
    ENTRY_LEFT_TO_RIGHT = 0x06,
    DISPLAY_ON_NO_CURSOR = 0x0c,
    EIGHT_BITS_TWO_LINES = 0x38,
    SET_ADDRESS = 0x80,
};

#define SECOND_ROW_ADDRESS 0x40

/* The data sheet's "initializing by instruction", which works however slowly the supply rose.
 * Clear Display is left out because every cell is written next. */
static const struct {
    uint8_t wait_ms; /* before the instruction */
    uint8_t instruction;
} START_UP[] = {
    {40, EIGHT_BITS_TWO_LINES}, {5, EIGHT_BITS_TWO_LINES}, {1, EIGHT_BITS_TWO_LINES},
    {0, EIGHT_BITS_TWO_LINES},  {0, ENTRY_LEFT_TO_RIGHT},  {0, DISPLAY_ON_NO_CURSOR},
};

static struct {
    unsigned start_up_step;
    uint32_t last_write_ms;
    char text[DISPLAY_ROWS][DISPLAY_COLUMNS + 1];
    uint32_t stale_cells; /* a bit for each cell that the glass does not show yet */
    uint8_t address;      /* the controller's address counter, as a SET_ADDRESS instruction */
} display;

void display_start(void)
{
    memset(&display, 0, sizeof display);
    display.last_write_ms = hal_milliseconds();
    for (unsigned row = 0; row < DISPLAY_ROWS; row++)
        display_show(row, "");
}

void display_show(unsigned row, const char *text)
{
    for (unsigned column = 0; column < DISPLAY_COLUMNS; column++) {
        char character = *text ? *text++ : ' ';
        if (display.text[row][column] != character) {
            display.text[row][column] = character;
            display.stale_cells |= 1u << (row * DISPLAY_COLUMNS + column);
        }
    }
}

const char *display_row(unsigned row)
{
    return display.text[row];
}

static void continue_start_up(void)
{
    uint32_t wait_ms = START_UP[display.start_up_step].wait_ms;

    /* The counter may tick just after a write, so n whole milliseconds take n + 1 ticks. */
    if (wait_ms > 0 && hal_milliseconds() - display.last_write_ms <= wait_ms)
        return;
    hal_display_write(false, START_UP[display.start_up_step++].instruction);
    display.last_write_ms = hal_milliseconds();
}

static void write_first_stale_cell(void)
{
    unsigned cell = 0;
    while (!(display.stale_cells >> cell & 1))
        cell++;

    unsigned row = cell / DISPLAY_COLUMNS, column = cell % DISPLAY_COLUMNS;
    uint8_t address = (uint8_t)(SET_ADDRESS | row * SECOND_ROW_ADDRESS | column);
    if (display.address != address) {
        hal_display_write(false, address);
        display.address = address;
    } else {
        hal_display_write(true, (uint8_t)display.text[row][column]);
        display.address++;
        display.stale_cells &= ~(1u << cell);
    }
}

bool display_poll(void)
{
    if (display.stale_cells == 0)
        return false;
    if (hal_display_busy())
        return true;
    if (display.start_up_step < COUNT_OF(START_UP))
        continue_start_up();
    else
        write_first_stale_cell();
    return true;
}
