/* The SCSI part of hal.h for host builds: a disk in memory, or a test's own target. */
#ifndef SGP_FAKE_SCSI_H
#define SGP_FAKE_SCSI_H

#include <stdbool.h>
#include <stdint.h>

/* Takes the arguments of hal_scsi_command but for its time-out, and gives its result. */
typedef int fake_scsi_target(const uint8_t *cdb, uint32_t cdb_length, void *data, uint32_t length,
                             bool is_write, uint32_t *moved);

/* Each replaces what was on the bus. At first nothing answers, as after a NULL target. */
void fake_scsi_attach(fake_scsi_target *target);
void fake_scsi_attach_memory(uint8_t *image, uint32_t size, uint32_t block_size);

#endif
