#include "replay.h"

#include "alarms.h"
#include "hal.h"
#include "volume.h"

static struct replay replay;

static struct {
    bool running;
    bool exhausted;        /* the disk has given all that it will */
    enum disk_fault fault; /* reported when what came before it has been played */
    uint32_t first, end;   /* ring positions */
} source;

/* Keeps two streams apart. It takes 4 ms; if the core hangs, the watchdog is right to bite. */
static void drain_core(void)
{
    hal_route(HAL_ROUTE_DRAIN);
    while (hal_core_busy()) {}
}

static void fill_ring(void)
{
    /* The room is taken once, so that a disk slower than the line cannot keep us here. */
    uint32_t room = HAL_RING_BYTES - (source.end - hal_ring_position());

    while (!source.exhausted && room >= VOLUME_RECORD_PAYLOAD) {
        const uint8_t *data;
        uint32_t count;

        source.fault = volume_read(&data, &count);
        source.exhausted = source.fault || count == 0;
        if (!source.exhausted) {
            hal_ring_write(source.end, data, count);
            source.end += count;
            room -= count;
            hal_ring_limit(source.end);
        }
    }
}

enum disk_fault replay_start(uint32_t number)
{
    struct volume_pass stored;
    enum disk_fault fault = volume_read_pass(number);

    if (fault)
        return fault;
    volume_pass(number, &stored);
    replay = (struct replay){.number = number, .size = stored.size};
    drain_core();
    source.running = true;
    source.exhausted = false;
    source.first = source.end = hal_ring_position();
    hal_ring_limit(source.end);
    fill_ring(); /* before the first bit, so that even the first stall is ridden out */
    hal_route(HAL_ROUTE_REPLAY);
    return DISK_OK;
}

bool replay_poll(void)
{
    fill_ring();

    uint32_t position = hal_ring_position();
    replay.position = position - source.first;
    return !source.exhausted || position != source.end;
}

void replay_end(void)
{
    drain_core();
    hal_ring_unlimit();
    source.running = false;
    alarms_disk_job_ended(source.fault, volume_lost());
}

const struct replay *replay_running(void)
{
    return source.running ? &replay : NULL;
}
