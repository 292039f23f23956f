/* The 2x16 HD44780 display. Nothing here waits: each poll makes at most one write. */
#ifndef SGP_DISPLAY_H
#define SGP_DISPLAY_H

#include <stdbool.h>

#define DISPLAY_ROWS 2
#define DISPLAY_COLUMNS 16

void display_start(void);
void display_show(unsigned row, const char *text); /* cut or padded with spaces to the width */
const char *display_row(unsigned row);             /* as last given to display_show, padded */
bool display_poll(void);                           /* true while the glass is behind */

#endif
