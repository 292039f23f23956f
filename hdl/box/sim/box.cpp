// The Verilated box with every part that is wired to it, behind a C interface for
// sgp/rtl/box/simulator.py. Everything passes through the pins of sgp_box.
#include <cstring>
#include <string>

#include "bench.h"
#include "flash.h"
#include "hd44780.h"
#include "keypad.h"
#include "line.h"
#include "scsi_port.h"
#include "terminal.h"

namespace {

// Mirrored in simulator.py.
struct Status {
    uint64_t cycles, queued_bytes;
    const char *fault;
    char display[Hd44780::ROWS * Hd44780::COLUMNS];
    uint8_t lamps, question;
    bool input_pending, keys_pending, console_pending, idle, replaying;
};

// The bits of sgp_box_pkg::activity_t.
enum Activity : uint8_t { LOOP = 1, IDLE = 2, CONSOLE = 4, PANEL = 8, REPLAYING = 16 };

// Tells when the firmware has dealt with something: it has run whole main loops since.
class Settling {
public:
    void disturb() { loops_ = 0; }
    void count_loop() { loops_ += !settled(); }
    bool settled() const { return loops_ == ENOUGH; }

private:
    static constexpr int ENOUGH = 3;  // the rest of one, one to act, and one to show it
    int loops_ = 0;
};

class Box {
public:
    Box(const std::string &firmware, std::span<uint8_t> settings) : flash_(settings)
    {
        std::string argument = "+firmware=" + firmware;
        const char *arguments[] = {argument.c_str()};
        context_.commandArgs(1, arguments);
        pins_.uart_rx_i = 1;
        pins_.key_columns_ni = 0xf;
        for (int i = 0; i < RESET_CYCLES; i++)
            clock();
        pins_.rst_ni = 1;
    }

    // Stops early when the disk has a question.
    void run(Cycles cycles)
    {
        for (Cycles end = bench.now + cycles; bench.now < end && !disk.question; bench.now++) {
            clock();
            terminal.step(bench);
            keypad.step(bench);
            display_.step(bench);
            flash_.step(bench);
            line.step(bench);
            disk.step(bench);
            seen_ |= pins_.activity_o;
            if (pins_.activity_o & LOOP)
                end_loop();
        }
    }

    void report(Status &status) const
    {
        status.cycles = bench.now;
        status.queued_bytes = line.to_box.size();
        status.fault = bench.fault;
        for (size_t cell = 0; cell < sizeof status.display; cell++)
            status.display[cell] = display_.shown(cell / Hd44780::COLUMNS, cell % Hd44780::COLUMNS);
        status.lamps = pins_.lamps_o;
        status.question = disk.question;
        status.input_pending = !input.settled();
        status.keys_pending = !keys.settled();
        status.console_pending = !console.settled();
        status.idle = firmware_.settled() && line.quiet(bench.now);
        status.replaying = pins_.activity_o & REPLAYING;
    }

private:
    static constexpr int RESET_CYCLES = 8;

    void clock()
    {
        pins_.clk_i = 0;
        pins_.eval();
        pins_.clk_i = 1;
        pins_.eval();
    }

    void end_loop()
    {
        bool working = !(pins_.activity_o & IDLE);
        bool sending = !line.to_box.empty() || line.stop_wanted;
        // A replay ignores the input, so there is no effect to wait for.
        bool line_active = seen_ & REPLAYING ? sending : working || !line.quiet(bench.now);
        if (!input.settled())
            judge(input, line_active);
        if (!keys.settled())
            judge(keys, keypad.busy() || seen_ & PANEL);
        judge(console, terminal.busy() || seen_ & CONSOLE);
        judge(firmware_, working || seen_ & (PANEL | CONSOLE) || !line.quiet(bench.now));
        seen_ = 0;
    }

    static void judge(Settling &settling, bool disturbed)
    {
        if (disturbed)
            settling.disturb();
        else
            settling.count_loop();
    }

    VerilatedContext context_;
    Vtop pins_{&context_};
    Hd44780 display_;
    Flash flash_;
    Settling firmware_;
    uint8_t seen_ = 0;  // the activity during this main loop

public:
    Bench bench{pins_};
    Terminal terminal;
    Keypad keypad;
    Line line;
    ScsiPort disk;
    Settling input, keys, console;
};

template <typename Queue, typename Item>
size_t take(Queue &queue, Item *items, size_t room)
{
    size_t count = std::min(room, queue.size());
    std::copy_n(queue.begin(), count, items);
    queue.erase(queue.begin(), queue.begin() + count);
    return count;
}

}  // namespace

extern "C" {

SGP_EXPORT void *box_open(const char *firmware, uint8_t *settings, size_t size)
{
    return new Box(firmware, {settings, size});
}

SGP_EXPORT void box_close(void *box) { delete static_cast<Box *>(box); }

#define BOX (*static_cast<Box *>(box))

SGP_EXPORT void box_run(void *box, size_t cycles) { BOX.run(cycles); }

SGP_EXPORT void box_report(void *box, void *status) { BOX.report(*static_cast<Status *>(status)); }

SGP_EXPORT void box_write_console(void *box, const uint8_t *data, size_t size)
{
    BOX.terminal.to_box.insert(BOX.terminal.to_box.end(), data, data + size);
    BOX.console.disturb();
}

SGP_EXPORT void box_write_bits(void *box, const uint8_t *data, size_t size)
{
    BOX.line.to_box.insert(BOX.line.to_box.end(), data, data + size);
    BOX.input.disturb();
}

SGP_EXPORT void box_stop_clock(void *box)
{
    BOX.line.stop_wanted = true;
    BOX.input.disturb();
}

SGP_EXPORT void box_press(void *box, size_t code)
{
    BOX.keypad.presses.push_back(static_cast<uint8_t>(code));
    BOX.keys.disturb();
}

SGP_EXPORT size_t box_read_console(void *box, uint8_t *data, size_t room)
{
    return take(BOX.terminal.from_box, data, room);
}

SGP_EXPORT size_t box_read_bits(void *box, uint8_t *data, size_t room)
{
    return take(BOX.line.from_box, data, room);
}

SGP_EXPORT void box_disk_present(void *box, size_t present) { BOX.disk.present = present; }

SGP_EXPORT size_t box_disk_command(void *box, uint8_t *data, size_t room)
{
    std::vector<uint8_t> cdb = BOX.disk.cdb;
    return take(cdb, data, room);
}

SGP_EXPORT size_t box_disk_data(void *box, uint8_t *data, size_t room)
{
    return take(BOX.disk.data_out, data, room);
}

SGP_EXPORT void box_disk_length(void *box, size_t length) { BOX.disk.answer_length(length); }

SGP_EXPORT void box_disk_result(void *box, size_t outcome, size_t status, size_t delay_ms,
                                const uint8_t *data, size_t size)
{
    BOX.disk.answer_result(static_cast<ScsiPort::Outcome>(outcome), static_cast<uint8_t>(status),
                           {data, data + size}, BOX.bench.now + cycles_in_ms(delay_ms));
}

SGP_EXPORT void box_disk_reset(void *box) { BOX.disk.question = ScsiPort::NOTHING; }

SGP_EXPORT void box_record_scsi(void *box) { BOX.disk.recording = true; }

SGP_EXPORT size_t box_read_scsi(void *box, void *changes, size_t room)
{
    using Change = ScsiPort::Change;
    return take(BOX.disk.changes, static_cast<Change *>(changes), room / sizeof(Change)) *
           sizeof(Change);
}

}  // extern "C"
