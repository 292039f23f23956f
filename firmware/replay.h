/* Plays a stored pass from the disk, through the ring and the core, to the output. */
#ifndef SGP_REPLAY_H
#define SGP_REPLAY_H

#include <stdbool.h>
#include <stdint.h>

#include "scsi.h"

struct replay {
    uint32_t number;
    uint32_t position; /* bytes played */
    uint32_t size;
};

enum disk_fault replay_start(uint32_t number);
bool replay_poll(void); /* keeps the ring full; false once there is nothing more to play */
void replay_end(void);  /* empties the core, and leaves the route for the caller to choose */

const struct replay *replay_running(void); /* or NULL */

#endif
