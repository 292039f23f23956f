// The key matrix and a quick finger. Each contact bounces as it closes and as it opens.
#pragma once

#include <deque>

#include "bench.h"

class Keypad {
public:
    std::deque<uint8_t> presses;  // key codes: 4 * row + column

    bool busy() const { return !presses.empty(); }

    void step(Bench &bench)
    {
        if (presses.empty())
            return;
        bool bouncing = age_ % HALF < BOUNCE;
        bool closed = bouncing ? age_ / CHATTER % 2 : age_ < HALF;
        unsigned row = presses.front() / 4, column = presses.front() % 4;
        bool pulled_low = closed && !(bench.pins.key_rows_no >> row & 1);
        bench.pins.key_columns_ni = 0xf ^ pulled_low << column;
        if (++age_ == 2 * HALF) {
            age_ = 0;
            presses.pop_front();
        }
    }

private:
    static constexpr Cycles HALF = cycles_in_ms(13);  // down so long, then up so long
    static constexpr Cycles BOUNCE = cycles_in_ms(2);
    static constexpr Cycles CHATTER = cycles_in_us(170);

    Cycles age_ = 0;
};
