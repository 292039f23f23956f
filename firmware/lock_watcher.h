/* Tells the recorder where on the line lock came and went, and what the time tags said. */
#ifndef SGP_LOCK_WATCHER_H
#define SGP_LOCK_WATCHER_H

#include <stdbool.h>
#include <stdint.h>

struct sighting {
    bool locked;
    uint32_t position; /* in the ring, of the frame start at which `locked` last changed */
    uint64_t tag;      /* of the latest frame, valid or not */
    bool confirmed;    /* the tag follows that of the frame before */
};

bool core_is_locked(void);
uint32_t core_frame_starts(void); /* with a sync pattern or without, since reset */

void lock_watcher_start_stream(void);

/* Brings `latest` up to the ring position `end`. Returns whether `locked` changed. */
bool lock_watcher_poll(struct sighting *latest, uint32_t end);

#endif
